/* Native threads that turn a blocking library into a queue that never blocks its caller. */
#ifndef CREW_H
#define CREW_H

#include "backend.h"

struct crew;

struct crew_work {
    void *context;
    /* Each thread has this much zeroed state of its own. */
    size_t state_bytes;
    void (*run)(struct crew *crew, void *context, void *state, const cd_descriptor *job, cd_completion *result);
    /* Called on the same thread, as it ends. */
    void (*finish)(void *state);
};

struct crew *crew_start(const struct crew_work *work, uint32_t threads, uint32_t depth, char *error);
void crew_submit(struct crew *crew, const cd_descriptor *descriptors, uint32_t count);
/* Adds the result of work that was done elsewhere. */
void crew_report(struct crew *crew, const cd_completion *result);
uint32_t crew_poll(struct crew *crew, cd_completion *completions, uint32_t max);
/* For `run`: sleeps, and returns false if the crew is being stopped. */
bool crew_sleep(struct crew *crew, uint64_t microseconds);
/* False if a thread is stuck in the library. The crew is then left as it is. */
bool crew_stop(struct crew *crew);

#endif
