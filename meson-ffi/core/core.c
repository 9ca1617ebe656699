/* The exported functions. */
#include <stdlib.h>
#include <sys/queue.h>

#include "backend.h"

struct cd_session {
    LIST_ENTRY(cd_session) link;
    cd_device *device;
    struct session *own;
};

struct cd_queue {
    LIST_ENTRY(cd_queue) link;
    cd_device *device;
    struct queue *own;
    uint32_t free_places;
};

struct cd_device {
    struct device *own;
    cd_capabilities capabilities;
    LIST_HEAD(, cd_session) sessions;
    LIST_HEAD(, cd_queue) queues;
    /* A queue would not stop, so whatever it might touch is leaked on purpose. */
    bool runaway;
};

uint32_t cd_abi_version(void)
{
    return CD_ABI_VERSION;
}

cd_device *cd_open(const char *args, char error[CD_ERROR_BYTES])
{
    cd_device *device = allocate(sizeof *device, error);
    if (device && (device->own = backend_open(args, &device->capabilities, error)))
        return device;
    free(device);
    return NULL;
}

void cd_get_capabilities(const cd_device *device, cd_capabilities *out)
{
    *out = device->capabilities;
}

cd_session *cd_session_open(cd_device *device, const cd_xform *xform, char error[CD_ERROR_BYTES])
{
    cd_session *session = allocate(sizeof *session, error);
    if (!session || !(session->own = backend_session_open(device->own, xform, error))) {
        free(session);
        return NULL;
    }
    session->device = device;
    LIST_INSERT_HEAD(&device->sessions, session, link);
    return session;
}

void cd_session_close(cd_session *session)
{
    LIST_REMOVE(session, link);
    if (session->device->runaway)
        return;
    backend_session_close(session->own);
    free(session);
}

struct session *session_of(const cd_descriptor *descriptor)
{
    return descriptor->session->own;
}

cd_queue *cd_queue_open(cd_device *device, uint32_t depth, char error[CD_ERROR_BYTES])
{
    if (depth == 0)
        return fail(error, "a queue needs a depth");
    cd_queue *queue = allocate(sizeof *queue, error);
    if (!queue || !(queue->own = backend_queue_open(device->own, depth, error))) {
        free(queue);
        return NULL;
    }
    queue->device = device;
    queue->free_places = depth;
    LIST_INSERT_HEAD(&device->queues, queue, link);
    return queue;
}

uint32_t cd_submit(cd_queue *queue, const cd_descriptor *descriptors, uint32_t count)
{
    uint32_t taken = backend_submit(queue->own, descriptors, count < queue->free_places ? count : queue->free_places);
    queue->free_places -= taken;
    return taken;
}

uint32_t cd_poll(cd_queue *queue, cd_completion *completions, uint32_t max)
{
    uint32_t count = backend_poll(queue->own, completions, max);
    queue->free_places += count;
    return count;
}

int cd_queue_close(cd_queue *queue)
{
    bool stopped = backend_queue_close(queue->own);
    queue->device->runaway |= !stopped;
    LIST_REMOVE(queue, link);
    free(queue);
    return stopped;
}

void cd_close(cd_device *device)
{
    while (!LIST_EMPTY(&device->queues))
        cd_queue_close(LIST_FIRST(&device->queues));
    while (!LIST_EMPTY(&device->sessions))
        cd_session_close(LIST_FIRST(&device->sessions));
    if (!device->runaway)
        backend_close(device->own);
    free(device);
}
