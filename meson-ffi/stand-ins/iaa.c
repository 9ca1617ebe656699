/*
 * Plays libaccel-config and one shared work queue, when it is preloaded under the real QPL. The queue's device file is
 * a pipe. QPL cannot map that, and so writes its descriptors to it, as it does under newer kernels. Besides the
 * settings of behaviour.h, STAND_IN_NUMA_NODE places the device. A dead device never answers.
 */
#include "iaa.h"

#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define QUEUE_PLACES 256
#define POLL_NS 20000
#define GENERATION_1 0x100
/* Block on fault, the largest transfer, and decompression. */
#define CAPABILITIES (1 | MAX_TRANSFER_BITS << 16 | UINT64_C(1) << 40)

static int portal[2];

struct request {
    struct descriptor descriptor;
    long number;
    uint64_t due;
};

static void answer(const struct request *request)
{
    const struct descriptor *descriptor = &request->descriptor;
    struct completion result = execute(descriptor);
    if (request->number == setting("STAND_IN_WRONG_AT", -1) && result.produced > 0)
        descriptor->dst[result.produced / 2] ^= 1;
    if (request->number == setting("STAND_IN_FAIL_AT", -1))
        result = (struct completion){.status = ANALYTICS_ERROR, .error = TIMED_OUT};
    memcpy(&descriptor->completion->error, &result.error, sizeof result - 1);
    __atomic_store_n(&descriptor->completion->status, result.status, __ATOMIC_RELEASE);
}

static void *serve(void *unused)
{
    static struct request held[QUEUE_PLACES];
    /* The first is QPL's own trial of the queue, which does not count. */
    for (long count = 0, number = 0;;) {
        struct pollfd ready = {.fd = portal[0], .events = count < QUEUE_PLACES ? POLLIN : 0};
        if (ppoll(&ready, 1, count > 0 ? &(struct timespec){.tv_nsec = POLL_NS} : NULL, NULL) > 0) {
            struct request request = {.number = number, .due = due_time(number)};
            if (read(portal[0], &request.descriptor, sizeof request.descriptor) != sizeof request.descriptor)
                return unused;
            if (number++ == 0 || !is_dead_at(request.number))
                held[count++] = request;
        }
        for (long i = count; i-- > 0;) {
            if (held[i].due > now_us())
                continue;
            answer(&held[i]);
            held[i] = held[--count];
        }
    }
}

int accfg_new(void **context)
{
    pthread_t thread;
    *context = portal;
    return pipe2(portal, O_CLOEXEC) != 0 || pthread_create(&thread, NULL, serve, NULL) != 0;
}

int accfg_wq_get_user_dev_path(void *queue, char *path, size_t size)
{
    return snprintf(path, size, "/proc/self/fd/%d", portal[1]) < 0 ? -1 : 0;
}

int accfg_device_get_iaa_cap(void *device, uint64_t *capabilities)
{
    *capabilities = 0;
    return 0;
}

/* There is one of each, and it is enabled (1) and shared (0). */
void *accfg_unref(void *context) { return NULL; }
void *accfg_device_get_first(void *context) { return context; }
void *accfg_device_get_next(void *device) { return NULL; }
const char *accfg_device_get_devname(void *device) { return "iax1"; }
int accfg_device_get_state(void *device) { return 1; }
unsigned accfg_device_get_version(void *device) { return GENERATION_1; }
uint64_t accfg_device_get_gen_cap(void *device) { return CAPABILITIES; }
int accfg_device_get_numa_node(void *device) { return (int)setting("STAND_IN_NUMA_NODE", 0); }
uint64_t accfg_device_get_max_transfer_size(void *device) { return 1u << MAX_TRANSFER_BITS; }
void *accfg_wq_get_first(void *device) { return device; }
void *accfg_wq_get_next(void *queue) { return NULL; }
const char *accfg_wq_get_devname(void *queue) { return "wq1.0"; }
int accfg_wq_get_state(void *queue) { return 1; }
int accfg_wq_get_mode(void *queue) { return 0; }
int accfg_wq_get_id(void *queue) { return 0; }
int accfg_wq_get_priority(void *queue) { return 1; }
int accfg_wq_get_block_on_fault(void *queue) { return 1; }
int accfg_wq_get_op_config(void *queue, void *config) { return -1; }
uint64_t accfg_wq_get_max_transfer_size(void *queue) { return 1u << MAX_TRANSFER_BITS; }
