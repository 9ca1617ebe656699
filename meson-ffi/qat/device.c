/* Finding the device, and sessions. */
#include <pthread.h>
#include <stdlib.h>
#include <zlib.h>

#include "qat.h"

/* An instance has 32 buffers for input and 32 for output. */
#define PINNED_BUFFERS 64
#define PINNED_BUFFER_BYTES (DEVICE_BUFFER_BYTES / 8 * 9 + 1024)

int set_up(QzSession_T *session, const cd_xform *xform, bool hardware)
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

void tear_down(QzSession_T *session)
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

/* QATzip takes an instance's pinned memory only at its first op. */
static bool has_pinned_memory(void)
{
    void *buffers[PINNED_BUFFERS];
    int count = 0;
    while (count < PINNED_BUFFERS && (buffers[count] = qzMalloc(PINNED_BUFFER_BYTES, QZ_AUTO_SELECT_NUMA_NODE, PINNED_MEM)))
        count++;
    for (int i = 0; i < count; i++)
        qzFree(buffers[i]);
    return count == PINNED_BUFFERS;
}

static const char *explain(int status)
{
    switch (status) {
    case QZ_NOSW_NO_HW:
    case QZ_NO_HW:
        return "QZ_NOSW_NO_HW: it finds no device; start the qat service";
    case QZ_NOSW_NO_INST_ATTACH:
    case QZ_NO_INST_ATTACH:
        return "QZ_NOSW_NO_INST_ATTACH: no compression instance is free; enable the service dc in /etc/sysconfig/qat";
    case QZ_NOSW_LOW_MEM:
    case QZ_LOW_MEM:
        return "QZ_NOSW_LOW_MEM: it cannot pin 10 MB for each instance; raise the limit on locked memory (ulimit -l)";
    default:
        return "check the qat service";
    }
}

struct device *backend_open(const char *args, cd_capabilities *capabilities, char *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_device);
    int status = device_status == QZ_OK && !has_pinned_memory() ? QZ_NOSW_LOW_MEM : device_status;
    bool hardware = status == QZ_OK, software_backup = arg_number(args, "sw_backup", 0) != 0;
    if (!hardware && !software_backup)
        return fail(error, "QATzip can use no QAT device (status %d, %s), or pass sw_backup=1", status, explain(status));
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
