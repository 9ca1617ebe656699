/* Intel QuickAssist through QATzip. Its calls block and its sessions belong to a thread, so a crew makes them. */
#include <qatzip.h>
#include <stdlib.h>

#include "crew.h"
#include "zlib_codec.h"

#define LEVELS 9
/* One for each level with each kind of code, and one to inflate. */
#define SESSIONS (2 * LEVELS + 1)

struct device {
    bool hardware, software_backup;
    uint32_t threads;
};

struct session {
    cd_xform xform;
};

struct queue {
    struct crew *crew;
};

struct thread_state {
    QzSession_T sessions[SESSIONS];
    struct zlib_codec fixed;
};

static int set_up(QzSession_T *session, const cd_xform *xform, bool software_backup)
{
    QzSessionParamsDeflateExt_T settings = {0};
    QzSessionParamsCommon_T *common = &settings.deflate_params.common_params;
    int code = qzInit(session, software_backup);
    if (code < QZ_OK || (code = qzGetDefaultsDeflateExt(&settings)) != QZ_OK)
        return code;
    common->comp_algorithm = QZ_DEFLATE;
    common->direction = xform->kind == CD_DEFLATE ? QZ_DIR_COMPRESS : QZ_DIR_DECOMPRESS;
    common->comp_lvl = (unsigned)xform->level;
    common->sw_backup = software_backup;
    if (!software_backup)
        common->input_sz_thrshold = QZ_COMP_THRESHOLD_MINIMUM;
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

struct device *backend_open(const char *args, cd_capabilities *capabilities, char *error)
{
    bool software_backup = arg_number(args, "sw_backup", 0) != 0;
    QzSession_T trial = {0};
    qzSetLogLevel(LOG_NONE);
    int code = set_up(&trial, &(cd_xform){.kind = CD_DEFLATE, .level = QZ_COMP_LEVEL_DEFAULT}, software_backup);
    bool hardware = code == QZ_OK && trial.hw_session_stat == QZ_OK;
    tear_down(&trial);
    if (code < QZ_OK || !(hardware || software_backup))
        return fail(error, "QATzip can use no QAT device (status %d); check the qat service, or pass sw_backup=1", code);
    struct device *device = allocate(sizeof *device, error);
    if (!device)
        return NULL;
    *device = (struct device){hardware, software_backup, (uint32_t)arg_number(args, "threads", 2)};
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

static void compress_job(QzSession_T *session, const cd_xform *xform, const cd_descriptor *job, cd_completion *result)
{
    unsigned long crc = 0;
    unsigned consumed = job->src_length, produced = job->room;
    int code = qzCompressCrc(session, job->src, &consumed, job->dst, &produced, 1, xform->sums ? &crc : NULL);
    if (code != QZ_OK || consumed != job->src_length)
        return;
    *result = (cd_completion){job->tag, CD_DONE, consumed, produced, xform->sums & CD_CRC32, (uint32_t)crc, 0, 0};
}

/* QZ_OK alone proves nothing: it is also the answer to truncated input and to too little room. */
static void decompress_job(QzSession_T *session, const cd_descriptor *job, cd_completion *result)
{
    unsigned char ended = 0;
    unsigned consumed = job->src_length, produced = job->room;
    int code = qzDecompress(session, job->src, &consumed, job->dst, &produced);
    if (code == QZ_OK && qzGetDeflateEndOfStream(session, &ended) == QZ_OK && ended)
        *result = (cd_completion){.tag = job->tag, .status = CD_DONE, .consumed = consumed, .produced = produced};
    else if (code != QZ_TIMEOUT)
        result->status = CD_UNSURE;
}

static void run(struct crew *crew, void *context, void *memory, const cd_descriptor *job, cd_completion *result)
{
    (void)crew;
    const struct device *device = context;
    struct thread_state *state = memory;
    const cd_xform *xform = &session_of(job)->xform;
    /* QATzip's software writes dynamic codes whatever it is asked, so fixed ones must never reach it. */
    bool fixed = xform->kind == CD_DEFLATE && xform->codes == CD_CODES_FIXED;
    bool too_short = job->src_length < QZ_COMP_THRESHOLD_MINIMUM;
    if (!fixed || (device->hardware && !too_short)) {
        QzSession_T *session = &state->sessions[xform->kind == CD_DEFLATE ? xform->level + fixed * LEVELS : 0];
        if (session->internal || set_up(session, xform, device->software_backup && !fixed) >= QZ_OK)
            xform->kind == CD_DEFLATE ? compress_job(session, xform, job, result) : decompress_job(session, job, result);
        /* A session that has failed is left in the middle of a stream. */
        if (result->status != CD_DONE)
            tear_down(session);
    }
    if (fixed && result->status != CD_DONE && (device->software_backup || too_short))
        zlib_codec_run(&state->fixed, xform, job, result);
}

static void finish(void *memory)
{
    struct thread_state *state = memory;
    for (int i = 0; i < SESSIONS; i++)
        tear_down(&state->sessions[i]);
    zlib_codec_end(&state->fixed);
}

struct queue *backend_queue_open(struct device *device, uint32_t depth, char *error)
{
    struct crew_work work = {device, sizeof(struct thread_state), run, finish};
    struct queue *queue = allocate(sizeof *queue, error);
    if (queue && (queue->crew = crew_start(&work, device->threads, depth, error)))
        return queue;
    free(queue);
    return NULL;
}

bool backend_queue_close(struct queue *queue)
{
    bool stopped = crew_stop(queue->crew);
    free(queue);
    return stopped;
}

uint32_t backend_submit(struct queue *queue, const cd_descriptor *descriptors, uint32_t count)
{
    crew_submit(queue->crew, descriptors, count);
    return count;
}

uint32_t backend_poll(struct queue *queue, cd_completion *completions, uint32_t max)
{
    return crew_poll(queue->crew, completions, max);
}
