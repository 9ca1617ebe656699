/*
 * Plays qatlib and two instances of a Gen4 device, when it is preloaded under the real QATzip. Besides the settings of
 * behaviour.h, STAND_IN_PINNED_BYTES limits pinned memory. A dead device fails its heartbeat and what it holds.
 */
#include <qat/cpa.h>
#include <qat/cpa_dc.h>
#include <limits.h>
#include <malloc.h>
#include <stdatomic.h>
#include <zlib.h>

#include "behaviour.h"

#define INSTANCES 2
#define RING_PLACES 64
#define MIN_ROOM_FIXED 1026
#define MIN_ROOM_DYNAMIC 512

struct session {
    CpaDcSessionSetupData settings;
    CpaDcCallbackFn callback;
};

struct request {
    struct session session;
    bool deflating, is_last;
    CpaFlatBuffer src, dst;
    CpaDcRqResults *results;
    void *tag;
    long number;
    uint64_t due;
};

/* QATzip lets one thread at a time use an instance. */
static struct instance {
    struct request ring[RING_PLACES];
    int count;
    CpaDcInstanceNotificationCbFunc notify;
    void *notify_tag;
} instances[INSTANCES];
static atomic_long requests_made, pinned_bytes;

static CpaStatus serve(const struct request *request)
{
    const CpaDcSessionSetupData *settings = &request->session.settings;
    CpaDcRqResults *results = request->results;
    z_stream stream = {.next_in = request->src.pData, .avail_in = request->src.dataLenInBytes,
                       .next_out = request->dst.pData, .avail_out = request->dst.dataLenInBytes};
    int code;
    if (request->deflating) {
        int strategy = settings->huffType == CPA_DC_HT_STATIC ? Z_FIXED : Z_DEFAULT_STRATEGY;
        deflateInit2(&stream, settings->compLevel < 6 ? 1 : 6, Z_DEFLATED, -MAX_WBITS, 8, strategy);
        code = deflate(&stream, request->is_last ? Z_FINISH : Z_FULL_FLUSH);
        deflateEnd(&stream);
    } else {
        inflateInit2(&stream, -MAX_WBITS);
        code = inflate(&stream, Z_NO_FLUSH);
        inflateEnd(&stream);
    }
    results->consumed = (Cpa32U)stream.total_in;
    results->produced = (Cpa32U)stream.total_out;
    results->checksum = (Cpa32U)(request->deflating ? crc32(0, request->src.pData, results->consumed)
                                                    : crc32(0, request->dst.pData, results->produced));
    results->endOfLastBlock = code == Z_STREAM_END;
    results->status = code == Z_DATA_ERROR ? CPA_DC_INVALID_CODE
                      : code != Z_STREAM_END && stream.avail_out == 0 ? CPA_DC_OVERFLOW : CPA_DC_OK;
    if (request->number == setting("STAND_IN_WRONG_AT", 0))
        request->dst.pData[results->produced / 2] ^= 1;
    if (request->number == setting("STAND_IN_FAIL_AT", 0) || is_dead_at(request->number))
        results->status = request->deflating ? CPA_DC_VERIFY_ERROR : CPA_DC_FATALERR;
    if (results->status == CPA_DC_OK)
        return CPA_STATUS_SUCCESS;
    results->consumed = results->produced = 0;
    return CPA_STATUS_FAIL;
}

static CpaStatus submit(struct instance *instance, struct request request)
{
    if (instance->count == RING_PLACES)
        return CPA_STATUS_RETRY;
    request.number = ++requests_made;
    request.due = due_time(request.number);
    instance->ring[instance->count++] = request;
    return CPA_STATUS_SUCCESS;
}

CpaStatus cpaDcCompressData2(CpaInstanceHandle instance, CpaDcSessionHandle handle, CpaBufferList *src, CpaBufferList *dst,
                             CpaDcOpData *op, CpaDcRqResults *results, void *tag)
{
    const struct session *session = handle;
    if (dst->pBuffers->dataLenInBytes < (session->settings.huffType == CPA_DC_HT_STATIC ? MIN_ROOM_FIXED : MIN_ROOM_DYNAMIC))
        return CPA_STATUS_INVALID_PARAM;
    bool is_last = op->flushFlag == CPA_DC_FLUSH_FINAL;
    return submit(instance, (struct request){*session, true, is_last, *src->pBuffers, *dst->pBuffers, results, tag, 0, 0});
}

CpaStatus cpaDcDecompressData(CpaInstanceHandle instance, CpaDcSessionHandle handle, CpaBufferList *src, CpaBufferList *dst,
                              CpaDcRqResults *results, CpaDcFlush flush, void *tag)
{
    const struct session *session = handle;
    return submit(instance, (struct request){*session, false, true, *src->pBuffers, *dst->pBuffers, results, tag, 0, 0});
}

CpaStatus icp_sal_DcPollInstance(CpaInstanceHandle handle, Cpa32U quota)
{
    struct instance *instance = handle;
    CpaStatus status = CPA_STATUS_RETRY;
    for (int i = instance->count; i-- > 0;) {
        struct request request = instance->ring[i];
        if (request.due > now_us())
            continue;
        instance->ring[i] = instance->ring[--instance->count];
        request.session.callback(request.tag, serve(&request));
        status = CPA_STATUS_SUCCESS;
    }
    return status;
}

CpaStatus icp_sal_poll_device_events(void)
{
    for (int i = 0; i < INSTANCES && is_dead_at(requests_made); i++)
        instances[i].notify(&instances[i], instances[i].notify_tag, CPA_INSTANCE_EVENT_FATAL_ERROR);
    return CPA_STATUS_SUCCESS;
}

CpaStatus cpaDcInstanceSetNotificationCb(const CpaInstanceHandle handle, const CpaDcInstanceNotificationCbFunc notify, void *tag)
{
    struct instance *instance = handle;
    instance->notify = notify;
    instance->notify_tag = tag;
    return CPA_STATUS_SUCCESS;
}

CpaStatus cpaDcGetNumInstances(Cpa16U *count)
{
    *count = INSTANCES;
    return CPA_STATUS_SUCCESS;
}

CpaStatus cpaDcGetInstances(Cpa16U count, CpaInstanceHandle *handles)
{
    for (int i = 0; i < count; i++)
        handles[i] = &instances[i];
    return CPA_STATUS_SUCCESS;
}

CpaStatus cpaDcInstanceGetInfo2(const CpaInstanceHandle instance, CpaInstanceInfo2 *info)
{
    *info = (CpaInstanceInfo2){.requiresPhysicallyContiguousMemory = CPA_TRUE};
    return CPA_STATUS_SUCCESS;
}

CpaStatus cpaDcQueryCapabilities(CpaInstanceHandle instance, CpaDcInstanceCapabilities *capabilities)
{
    *capabilities = (CpaDcInstanceCapabilities){.statelessDeflateCompression = CPA_TRUE, .dynamicHuffman = CPA_TRUE,
                                                .statelessDeflateDecompression = CPA_TRUE, .checksumCRC32 = CPA_TRUE,
                                                .compressAndVerify = CPA_TRUE};
    return CPA_STATUS_SUCCESS;
}

CpaStatus cpaDcGetSessionSize(CpaInstanceHandle instance, CpaDcSessionSetupData *settings, Cpa32U *size, Cpa32U *context_size)
{
    *size = sizeof(struct session);
    *context_size = 0;
    return CPA_STATUS_SUCCESS;
}

CpaStatus cpaDcInitSession(CpaInstanceHandle instance, CpaDcSessionHandle handle, CpaDcSessionSetupData *settings,
                           CpaBufferList *context, CpaDcCallbackFn callback)
{
    *(struct session *)handle = (struct session){*settings, callback};
    return CPA_STATUS_SUCCESS;
}

CpaStatus cpaDcRemoveSession(const CpaInstanceHandle instance, CpaDcSessionHandle handle)
{
    return ((struct instance *)instance)->count > 0 ? CPA_STATUS_RETRY : CPA_STATUS_SUCCESS;
}

CpaStatus cpaDcBufferListGetMetaSize(const CpaInstanceHandle instance, Cpa32U buffers, Cpa32U *size)
{
    *size = 64 * buffers;
    return CPA_STATUS_SUCCESS;
}

CpaStatus cpaDcGetNumIntermediateBuffers(CpaInstanceHandle instance, Cpa16U *count)
{
    *count = 0;
    return CPA_STATUS_SUCCESS;
}

void *qaeMemAllocNUMA(size_t size, int node, size_t alignment)
{
    bool fits = pinned_bytes + (long)size <= setting("STAND_IN_PINNED_BYTES", LONG_MAX);
    void *memory = fits ? valloc(size) : NULL;
    pinned_bytes += (long)malloc_usable_size(memory);
    return memory;
}

void qaeMemFreeNUMA(void **memory)
{
    pinned_bytes -= (long)malloc_usable_size(*memory);
    free(*memory);
    *memory = NULL;
}

uint64_t qaeVirtToPhysNUMA(void *memory) { return (uintptr_t)memory; }
CpaBoolean icp_sal_userIsQatAvailable(void) { return CPA_TRUE; }
CpaStatus icp_sal_userStartMultiProcess(const char *section, CpaBoolean limits_devices) { return CPA_STATUS_SUCCESS; }
CpaStatus icp_sal_userStop(void) { return CPA_STATUS_SUCCESS; }
CpaStatus cpaDcSetAddressTranslation(const CpaInstanceHandle instance, CpaVirtualToPhysical translate) { return CPA_STATUS_SUCCESS; }
CpaStatus cpaDcStartInstance(CpaInstanceHandle instance, Cpa16U count, CpaBufferList **buffers) { return CPA_STATUS_SUCCESS; }
CpaStatus cpaDcStopInstance(CpaInstanceHandle instance) { return CPA_STATUS_SUCCESS; }
