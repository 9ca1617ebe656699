/* Intel QuickAssist through QATzip. Its calls block and its sessions belong to a thread, so ours make them. */
#include <pthread.h>
#include <qatzip.h>
#include <stdlib.h>

#include "thread_pool.h"
#include "zlib_codec.h"

#define LEVELS 9
/* One for each level with each kind of code, and one to inflate. */
#define SESSIONS (2 * LEVELS + 1)
/* The most that the device inflates at once. A process's first session sizes the buffers for all that follow. */
#define DEVICE_BUFFER_BYTES (128u << 10)
#define BUSY_PAUSE_US 50

/*
 * Without a device, each public call of QATzip's looks for one again and leaks a pthread key. These are the functions
 * that those calls then end in. QATzip exports them without declaring them, so zlib stands in if they are missing.
 */
int qzSWCompress(QzSession_T *session, const unsigned char *src, unsigned *consumed, unsigned char *dst,
                 unsigned *produced, unsigned last) __attribute__((weak));
int qzSWDecompressMulti(QzSession_T *session, const unsigned char *src, unsigned *consumed, unsigned char *dst,
                        unsigned *produced) __attribute__((weak));

struct device {
    bool hardware, software_backup;
    uint32_t threads;
    uint64_t busy_patience_us;
};

struct session {
    cd_xform xform;
};

struct queue {
    struct thread_pool *pool;
};

struct thread_state {
    QzSession_T sessions[SESSIONS];
    struct zlib_codec zlib;
};

static int set_up(QzSession_T *session, const cd_xform *xform, bool hardware)
{
    QzSessionParamsDeflateExt_T settings = {0};
    QzSessionParamsCommon_T *common = &settings.deflate_params.common_params;
    int code = qzGetDefaultsDeflateExt(&settings);
    if (code != QZ_OK)
        return code;
    common->comp_algorithm = QZ_DEFLATE;
    common->direction = xform->kind == CD_DEFLATE ? QZ_DIR_COMPRESS : QZ_DIR_DECOMPRESS;
    common->comp_lvl = (unsigned)xform->level;
    /* QATzip's backup for a chunk that the device fails ends the stream there, and reports success. */
    common->sw_backup = !hardware;
    if (hardware) {
        common->input_sz_thrshold = QZ_COMP_THRESHOLD_MINIMUM;
        common->hw_buff_sz = DEVICE_BUFFER_BYTES;
    }
    settings.deflate_params.data_fmt = QZ_DEFLATE_RAW;
    settings.deflate_params.huffman_hdr = xform->codes == CD_CODES_FIXED ? QZ_STATIC_HDR : QZ_DYNAMIC_HDR;
    settings.stop_decompression_stream_end = 1;
    settings.zlib_format = 0;
    return qzSetupSessionDeflateExt(session, &settings);
}

static void tear_down(QzSession_T *session)
{
    qzTeardownSession(session);
    *session = (QzSession_T){0};
}

static int device_status;

/* Once in a process, since each search that fails leaks a key. */
static void find_device(void)
{
    QzSession_T trial = {0};
    qzSetLogLevel(LOG_NONE);
    if ((device_status = qzInit(&trial, 0)) >= QZ_OK)
        device_status = set_up(&trial, &(cd_xform){.kind = CD_DEFLATE, .level = QZ_COMP_LEVEL_DEFAULT}, true);
    tear_down(&trial);
}

struct device *backend_open(const char *args, cd_capabilities *capabilities, char *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_device);
    bool hardware = device_status == QZ_OK, software_backup = arg_number(args, "sw_backup", 0) != 0;
    if (!hardware && !software_backup)
        return fail(error, "QATzip can use no QAT device (status %d); check the qat service, or pass sw_backup=1",
                    device_status);
    struct device *device = allocate(sizeof *device, error);
    if (!device)
        return NULL;
    /* Half of the time-out, so that the op is answered before its caller gives up on the device. */
    uint64_t patience_us = (uint64_t)(1000 * arg_number(args, "timeout_ms", 5000) / 2);
    *device = (struct device){hardware, software_backup, (uint32_t)arg_number(args, "threads", 2), patience_us};
    *capabilities = (cd_capabilities){
        .features = CD_SHAREABLE | CD_FIXED_CODES | CD_DYNAMIC_CODES | (hardware ? CD_HARDWARE : 0),
        .min_window = MAX_WBITS,
        .max_window = MAX_WBITS,
        .max_queues = UINT32_MAX,
    };
    return device;
}

void backend_close(struct device *device)
{
    free(device);
}

struct session *backend_session_open(struct device *device, const cd_xform *xform, char *error)
{
    (void)device;
    struct session *session = allocate(sizeof *session, error);
    if (!session)
        return NULL;
    session->xform = *xform;
    if (xform->level < 1 || xform->level > LEVELS || xform->kind != CD_DEFLATE)
        session->xform.level = QZ_COMP_LEVEL_DEFAULT;
    return session;
}

void backend_session_close(struct session *session)
{
    free(session);
}

static int compress_job(QzSession_T *session, bool hardware, const cd_descriptor *job, cd_completion *result)
{
    unsigned long crc = 0;
    unsigned consumed = job->src_length, produced = job->room;
    uint32_t sums = hardware ? session_of(job)->xform.sums & CD_CRC32 : 0;
    int code = hardware ? qzCompressCrc(session, job->src, &consumed, job->dst, &produced, 1, sums ? &crc : NULL)
                        : qzSWCompress(session, job->src, &consumed, job->dst, &produced, 1);
    if (code == QZ_OK && consumed == job->src_length)
        *result = (cd_completion){job->tag, CD_DONE, consumed, produced, sums, (uint32_t)crc, 0, 0};
    return code;
}

/* QZ_OK alone proves nothing: it is also the answer to truncated input and to too little room. */
static int decompress_job(QzSession_T *session, bool hardware, const cd_descriptor *job, cd_completion *result)
{
    unsigned char ended = 0;
    /* QATzip refuses more room than its buffer has, however little of it is needed. */
    bool capped = hardware && job->room > DEVICE_BUFFER_BYTES;
    unsigned consumed = job->src_length, produced = capped ? DEVICE_BUFFER_BYTES : job->room;
    int code = (hardware ? qzDecompress : qzSWDecompressMulti)(session, job->src, &consumed, job->dst, &produced);
    bool maybe_cut = capped && produced == DEVICE_BUFFER_BYTES;
    if (code == QZ_OK && !maybe_cut && qzGetDeflateEndOfStream(session, &ended) == QZ_OK && ended)
        *result = (cd_completion){.tag = job->tag, .status = CD_DONE, .consumed = consumed, .produced = produced};
    else if (code != QZ_TIMEOUT && code != QZ_NOSW_NO_INST_ATTACH)
        result->status = CD_UNSURE;
    return code;
}

static void run(struct thread_pool *pool, void *context, void *memory, const cd_descriptor *job, cd_completion *result)
{
    const struct device *device = context;
    struct thread_state *state = memory;
    const cd_xform *xform = &session_of(job)->xform;
    bool deflating = xform->kind == CD_DEFLATE, fixed = deflating && xform->codes == CD_CODES_FIXED;
    /* QATzip's software writes dynamic codes whatever it is asked, so fixed ones must never reach it. */
    if (!device->hardware && (fixed || !qzSWCompress || !qzSWDecompressMulti)) {
        zlib_codec_run(&state->zlib, xform, job, result);
        return;
    }
    /* QATzip would do this in software without saying so. The caller counts what it settles itself. */
    if (device->hardware && job->src_length < QZ_COMP_THRESHOLD_MINIMUM) {
        result->status = CD_UNSURE;
        return;
    }
    QzSession_T *session = &state->sessions[deflating ? xform->level + fixed * LEVELS : 0];
    if (session->internal || set_up(session, xform, device->hardware) >= QZ_OK) {
        uint64_t deadline = now_us() + device->busy_patience_us;
        /* That status means that other threads hold every instance. */
        while ((deflating ? compress_job : decompress_job)(session, device->hardware, job, result) == QZ_NOSW_NO_INST_ATTACH)
            if (now_us() > deadline || !thread_pool_sleep(pool, BUSY_PAUSE_US))
                break;
    }
    if (result->status == CD_DONE)
        return;
    /* A session that has failed is left in the middle of a stream. */
    tear_down(session);
    if (device->hardware && device->software_backup)
        result->status = CD_UNSURE;
}

static void finish(void *memory)
{
    struct thread_state *state = memory;
    for (int i = 0; i < SESSIONS; i++)
        tear_down(&state->sessions[i]);
    zlib_codec_end(&state->zlib);
}

struct queue *backend_queue_open(struct device *device, uint32_t depth, char *error)
{
    struct thread_pool_work work = {device, sizeof(struct thread_state), run, finish};
    struct queue *queue = allocate(sizeof *queue, error);
    if (queue && (queue->pool = thread_pool_start(&work, device->threads, depth, error)))
        return queue;
    free(queue);
    return NULL;
}

bool backend_queue_close(struct queue *queue)
{
    bool stopped = thread_pool_stop(queue->pool);
    free(queue);
    return stopped;
}

uint32_t backend_submit(struct queue *queue, const cd_descriptor *descriptors, uint32_t count)
{
    thread_pool_submit(queue->pool, descriptors, count);
    return count;
}

uint32_t backend_poll(struct queue *queue, cd_completion *completions, uint32_t max)
{
    return thread_pool_poll(queue->pool, completions, max);
}
