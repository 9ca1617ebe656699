/*
 * Ops on a DPDK queue pair. Data is copied through DPDK's heap, the only memory that a device can reach.
 *
 * DPDK's drivers report success for truncated deflate, and its ISA-L driver loops for ever on it. So 0xff bytes follow
 * the input. A decoder that has reached the end leaves them alone; any other reads on into them, and soon fails.
 */
#include <rte_compressdev.h>
#include <stdlib.h>
#include <string.h>

#include "bridge.h"
#include "done_list.h"
#include "slot.h"

#define GUARD_BYTES 8u
/* The room is taken from DPDK's heap. An inflate that needs more is left to the host. */
#define MAX_INFLATE_ROOM (128u << 20)
/* Small enough for a software driver's buffers to be in the cache still when they are copied out. */
#define BURST 4
/* ISA-L's own buffer, and the most output that the eight bytes it reads ahead can stand for. */
#define ISAL_BUFFER_BYTES 65536u
#define ISAL_READ_AHEAD_OUTPUT 8400u
#define ISAL_SHORTEST_RUN 8u
#define ISAL_LONG_RUN 4096u

struct queue {
    struct device *device;
    uint16_t id;
    struct slot *filler;
    struct done_list done;
    struct slots slots;
    uint32_t in_device;
};

/* ISA-L writes a dynamic block, whatever it is asked, for a run of 0x00 or 0xff that is all of the input or opens it. */
static bool opens_with_run(const cd_descriptor *work)
{
    const uint8_t *src = work->src;
    return work->src_length >= ISAL_SHORTEST_RUN && (src[0] == 0 || src[0] == 0xff) &&
           memcmp(src, src + 1, RTE_MIN(work->src_length, ISAL_LONG_RUN) - 1) == 0;
}

static struct slot *prepare(struct queue *queue, const cd_descriptor *work, enum cd_status *failure)
{
    const struct session *session = session_of(work);
    bool guarded = !session->deflating, isal_guarded = guarded && queue->device->isal;
    uint32_t length = work->src_length + (guarded ? GUARD_BYTES : 0);
    const struct quirks *quirks = &queue->device->quirks;
    uint32_t most = RTE_MIN(quirks->max_buffer ? quirks->max_buffer : UINT32_MAX, guarded ? MAX_INFLATE_ROOM : UINT32_MAX);
    uint32_t room = RTE_MIN(work->room, most);
    /* A code takes at most two bytes for each byte that it yields, so this much filler outlasts the room. */
    size_t fillers = isal_guarded ? 2 * ((size_t)room + 2 * ISAL_BUFFER_BYTES) / SEGMENT_BYTES + 1 : 0;
    *failure = CD_UNSURE;
    if (guarded ? quirks->hides_consumed : queue->device->isal && session->fixed_codes && opens_with_run(work))
        return NULL;
    *failure = CD_TOO_LARGE;
    if ((quirks->max_buffer && length > quirks->max_buffer) || length + fillers * SEGMENT_BYTES > INT32_MAX ||
        (!guarded && quirks->max_deflate_input && length > quirks->max_deflate_input))
        return NULL;
    struct slot *slot = slot_take(&queue->slots, (size_t)length + room);
    *failure = CD_NO_MEMORY;
    if (!slot)
        return NULL;
    uint8_t *input = slot->bytes, *filler = queue->filler->bytes;
    memcpy(input, work->src, work->src_length);
    memset(input + work->src_length, 0xff, length - work->src_length);
    slot->work = *work;
    slot->output = input + length;

    struct chain src = {.pool = queue->device->port->mbufs, .owner = slot}, dst = src;
    if (isal_guarded) {
        /* That driver counts only whole segments as consumed, so the last byte and the next get one each. */
        chain_extend(&src, input, work->src_length - 1, false);
        chain_extend(&src, input + work->src_length - 1, 1, false);
        chain_extend(&src, filler, 1, false);
        while (fillers-- > 0)
            chain_extend(&src, filler, SEGMENT_BYTES, false);
    } else {
        chain_extend(&src, input, length, true);
    }
    chain_extend(&dst, slot->output, room, false);
    slot->op = (struct rte_comp_op){
        .op_type = RTE_COMP_OP_STATELESS,
        .private_xform = session->priv_xform,
        .iova_addr = slot->iova,
        .m_src = src.head,
        .m_dst = dst.head,
        .src.length = src.head ? src.head->pkt_len : 0,
        .flush_flag = RTE_COMP_FLUSH_FINAL,
        .status = RTE_COMP_OP_STATUS_NOT_PROCESSED,
    };
    if (!src.is_short && !dst.is_short)
        return slot;
    slot_give(&queue->slots, slot);
    return NULL;
}

static enum cd_status judge(const struct device *device, const struct slot *slot)
{
    const struct rte_comp_op *op = &slot->op;
    bool succeeded = op->status == RTE_COMP_OP_STATUS_SUCCESS && op->produced <= slot->work.room;
    if (session_of(&slot->work)->deflating) {
        if (op->status == RTE_COMP_OP_STATUS_OUT_OF_SPACE_TERMINATED)
            return device->quirks.max_buffer ? CD_TOO_LARGE : CD_NEED_ROOM;
        return succeeded && (op->consumed == slot->work.src_length || device->quirks.hides_consumed) ? CD_DONE : CD_FAULT;
    }
    if (!succeeded || op->consumed > slot->work.src_length)
        return CD_UNSURE;
    /* Where ISA-L pauses for a new output segment close to the end, it may have read ahead into the last byte. */
    bool paused_near_end = op->produced > ISAL_BUFFER_BYTES && op->produced % SEGMENT_BYTES < ISAL_READ_AHEAD_OUTPUT;
    return device->isal && (op->consumed < slot->work.src_length || paused_near_end) ? CD_UNSURE : CD_DONE;
}

static void collect(struct queue *queue)
{
    struct rte_comp_op *ops[BURST];
    uint16_t count;
    while (queue->in_device && (count = rte_compressdev_dequeue_burst(queue->device->port->id, queue->id, ops, BURST))) {
        queue->in_device -= count;
        for (uint16_t i = 0; i < count; i++) {
            struct slot *slot = (struct slot *)ops[i];
            cd_completion result = {.tag = slot->work.tag, .status = judge(queue->device, slot)};
            if (result.status == CD_DONE) {
                const struct session *session = session_of(&slot->work);
                result.consumed = session->deflating ? slot->work.src_length : slot->op.consumed;
                result.sums = session->gives_crc32 ? CD_CRC32 : 0;
                result.crc32 = (uint32_t)slot->op.output_chksum;
                result.produced = slot->op.produced;
                memcpy(slot->work.dst, slot->output, result.produced);
            }
            done_list_add(&queue->done, &result);
            slot_give(&queue->slots, slot);
        }
    }
}

uint32_t backend_submit(struct queue *queue, const cd_descriptor *descriptors, uint32_t count)
{
    uint32_t taken = 0;
    while (taken < count) {
        struct rte_comp_op *ops[BURST];
        enum cd_status failure = CD_NO_MEMORY;
        uint16_t ready = 0, wanted = (uint16_t)RTE_MIN(RTE_MIN(count - taken, PORT_QUEUE_DEPTH - queue->in_device), (uint32_t)BURST);
        for (struct slot *slot; ready < wanted && (slot = prepare(queue, &descriptors[taken + ready], &failure));)
            ops[ready++] = &slot->op;
        if (ready == 0) {
            /* Memory that other ops hold will come back. */
            if (failure == CD_NO_MEMORY && queue->in_device > 0)
                break;
            if (!session_of(&descriptors[taken])->deflating)
                failure = CD_UNSURE;
            done_list_add(&queue->done, &(cd_completion){.tag = descriptors[taken++].tag, .status = failure});
            continue;
        }
        uint16_t sent = rte_compressdev_enqueue_burst(queue->device->port->id, queue->id, ops, ready);
        bool rejected = sent < ready && ops[sent]->status != RTE_COMP_OP_STATUS_NOT_PROCESSED;
        for (uint16_t i = sent; i < ready; i++)
            slot_give(&queue->slots, (struct slot *)ops[i]);
        queue->in_device += sent;
        taken += sent;
        collect(queue);
        if (rejected)
            done_list_add(&queue->done, &(cd_completion){.tag = descriptors[taken++].tag, .status = CD_FAULT});
        else if (sent < ready)
            break;
    }
    return taken;
}

uint32_t backend_poll(struct queue *queue, cd_completion *completions, uint32_t max)
{
    collect(queue);
    return done_list_take(&queue->done, completions, max);
}

bool backend_queue_close(struct queue *queue)
{
    for (uint64_t deadline = now_us() + CLOSE_PATIENCE_US; queue->in_device > 0; collect(queue))
        if (now_us() > deadline)
            return false;
    if (queue->filler)
        slot_give(&queue->slots, queue->filler);
    slots_free(&queue->slots);
    queue->device->queue_taken[queue->id] = false;
    free(queue->done.items);
    free(queue);
    return true;
}

struct queue *backend_queue_open(struct device *device, uint32_t depth, char *error)
{
    uint16_t id = 0;
    while (id < device->port->queues && device->queue_taken[id])
        id++;
    if (id == device->port->queues)
        return fail(error, "all %d queue pairs of %s are in use", id, device->port->name);
    struct queue *queue = allocate(sizeof *queue, error);
    if (!queue)
        return NULL;
    queue->device = device;
    queue->id = id;
    queue->filler = slot_take(&queue->slots, SEGMENT_BYTES);
    if (!queue->filler || !done_list_init(&queue->done, depth, error)) {
        backend_queue_close(queue);
        return fail(error, "there is no memory for a queue pair");
    }
    memset(queue->filler->bytes, 0xff, SEGMENT_BYTES);
    device->queue_taken[id] = true;
    return queue;
}
