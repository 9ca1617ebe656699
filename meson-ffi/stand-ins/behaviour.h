/*
 * What the stand-in devices share. They are for tests, and are told what to do by the environment:
 *
 * STAND_IN_DELAY_US   each request takes a random time up to this, so that replies are late and out of order
 * STAND_IN_FAIL_AT    that request, counted from 1, fails
 * STAND_IN_WRONG_AT   that request reports success, with a wrong bit in its output
 * STAND_IN_DEAD_AT    from that request on the device is dead; 0 is from the start
 */
#ifndef BEHAVIOUR_H
#define BEHAVIOUR_H

#include <stdlib.h>

#include "backend.h"

static inline long setting(const char *name, long fallback)
{
    const char *text = getenv(name);
    return text ? atol(text) : fallback;
}

static inline uint64_t due_time(long number)
{
    return now_us() + (uint64_t)number * 2654435761u % ((uint64_t)setting("STAND_IN_DELAY_US", 0) + 1);
}

static inline bool is_dead_at(long number)
{
    long dead_at = setting("STAND_IN_DEAD_AT", -1);
    return dead_at >= 0 && number >= dead_at;
}

#endif
