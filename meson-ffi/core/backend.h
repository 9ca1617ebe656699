/* What a back end implements. The core is linked with exactly one, and keeps the lists of what is open. */
#ifndef BACKEND_H
#define BACKEND_H

#include <stdbool.h>

#include "compressdev_ffi.h"

/* Each back end defines these for itself. */
struct device;
struct session;
struct queue;

struct device *backend_open(const char *args, cd_capabilities *capabilities, char *error);
void backend_close(struct device *device);
struct session *backend_session_open(struct device *device, const cd_xform *xform, char *error);
void backend_session_close(struct session *session);
struct queue *backend_queue_open(struct device *device, uint32_t depth, char *error);
/* False if the device may still be at work. */
bool backend_queue_close(struct queue *queue);
/* The core never lets more than the queue's depth be outstanding. */
uint32_t backend_submit(struct queue *queue, const cd_descriptor *descriptors, uint32_t count);
uint32_t backend_poll(struct queue *queue, cd_completion *completions, uint32_t max);

struct session *session_of(const cd_descriptor *descriptor);

/* Writes a message and returns NULL. */
void *fail(char *error, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Zeroed memory, or NULL and a message. */
void *allocate(size_t size, char *error);

/* Copies the value of `key`. False if there is none, or it does not fit. */
bool arg_text(const char *args, const char *key, char *out, size_t size);
double arg_number(const char *args, const char *key, double fallback);

/* The longest input whose output is sure to fit. The caller's bound is n + n / 7 + 1100. */
static inline uint32_t input_for_room(uint32_t room)
{
    return room > 1100 ? (room - 1100) / 8 * 7 : 0;
}

uint64_t now_us(void);
/* How long a queue that is closing waits for ops that are still in a device. */
#define CLOSE_PATIENCE_US 1000000

#endif
