/* The memory that software shares with a first-generation IAA, as far as stateless deflate uses it. */
#ifndef STAND_IN_IAA_H
#define STAND_IN_IAA_H

#include "behaviour.h"

#define MAX_TRANSFER_BITS 21

struct completion {
    uint8_t status, error, reserved[22];
    uint32_t produced;
    uint8_t last_bits, unused;
    uint16_t xor16;
    uint32_t crc32, rest[7];
};

struct descriptor {
    uint32_t address_space, operation;
    struct completion *completion;
    uint8_t *src, *dst;
    uint32_t src_length;
    uint16_t interrupt, flags;
    uint8_t *state;
    uint32_t room, state_bytes, rest[2];
};

_Static_assert(sizeof(struct descriptor) == 64 && sizeof(struct completion) == 64, "the device's layout");

enum { SUCCESS = 0x01, ANALYTICS_ERROR = 0x0a, OUTPUT_OVERFLOW = 0x0b, BAD_OPCODE = 0x10, BAD_TRANSFER_SIZE = 0x13 };
enum { BAD_CODE = 11, BAD_END_OF_INPUT = 15, BAD_DISTANCE = 17, TIMED_OUT = 19, OUTPUT_LOST = 25 };

/* Runs it, and gives all of the completion. */
struct completion execute(const struct descriptor *descriptor);

#endif
