/* Devices and sessions, with the capabilities that DPDK reports. */
#include <rte_compressdev.h>
#include <rte_eal.h>
#include <rte_memory.h>
#include <stdlib.h>
#include <string.h>

#include "bridge.h"

#define MIN_WINDOW 9
#define MAX_WINDOW 15

static const struct quirks QUIRKS[] = {
    /* It cuts an op into pieces of 50,412 bytes, and counts them in 8 bits. */
    {"compress_qat", .max_deflate_input = 255 * 50412, .sums_only_fixed_codes = true},
    {"compress_nitrox", .max_buffer = (1 << 24) - 1},
    /* Its lists have 512 places, some of them for links. */
    {"compress_zsda", .max_buffer = 480 * SEGMENT_BYTES, .hides_consumed = true},
    {"mlx5_compress", .hides_consumed = true},
};

static struct quirks quirks_of(const char *driver)
{
    for (size_t i = 0; i < RTE_DIM(QUIRKS); i++)
        if (strcmp(QUIRKS[i].driver, driver) == 0)
            return QUIRKS[i];
    /* mlx5's devices carry the name of its common driver. */
    return (struct quirks){.hides_consumed = strstr(driver, "mlx5") != NULL};
}

/* Without huge pages the heap cannot grow, and an op's input and room must both fit. */
static uint32_t longest_input(const struct quirks *quirks)
{
    uint64_t most = rte_eal_has_hugepages() ? INT32_MAX : RTE_MIN(rte_eal_get_physmem_size() / 3, (uint64_t)INT32_MAX);
    if (quirks->max_deflate_input)
        most = RTE_MIN(most, (uint64_t)quirks->max_deflate_input);
    return quirks->max_buffer ? RTE_MIN((uint32_t)most, input_for_room(quirks->max_buffer)) : (uint32_t)most;
}

struct device *backend_open(const char *args, cd_capabilities *capabilities, char *error)
{
    struct port_request request = {.socket = (int)arg_number(args, "socket_id", SOCKET_ID_ANY),
                                   .megabytes = (unsigned)arg_number(args, "megabytes", 240)};
    char *name = request.name;
    request.is_pci = arg_text(args, "pci", name, sizeof request.name);
    if (!request.is_pci && !arg_text(args, "pmd", name, sizeof request.name))
        return fail(error, "give pmd=NAME or pci=ADDRESS");
    arg_text(args, "alias", request.alias, sizeof request.alias);
    arg_text(args, "args", request.args, sizeof request.args);
    for (char *plus; (plus = strchr(request.args, '+'));)
        *plus = ',';
    struct port *port = port_take(&request, error);
    if (!port)
        return NULL;
    const struct rte_compressdev_capabilities *deflate = rte_compressdev_capability_get(port->id, RTE_COMP_ALGO_DEFLATE);
    struct device *device = deflate ? allocate(sizeof *device, error) : fail(error, "%s has no deflate", name);
    if (!device) {
        port_give(port);
        return NULL;
    }
    struct rte_compressdev_info info;
    rte_compressdev_info_get(port->id, &info);
    uint64_t flags = deflate->comp_feature_flags;
    device->port = port;
    device->isal = strcmp(info.driver_name, "compress_isal") == 0;
    /* The zlib driver walks chains, though it does not say so. */
    device->takes_chains = (flags & RTE_COMP_FF_OOP_SGL_IN_SGL_OUT) || strcmp(info.driver_name, "compress_zlib") == 0;
    device->quirks = quirks_of(info.driver_name);
    if (!device->takes_chains)
        device->quirks.max_buffer = SEGMENT_BYTES;
    device->has_crc32 = flags & RTE_COMP_FF_CRC32_CHECKSUM;
    /* uadk states no window. */
    static const struct rte_param_log2_range usual = {MAX_WINDOW, MAX_WINDOW, 0};
    const struct rte_param_log2_range *window = deflate->window_size.max ? &deflate->window_size : &usual;
    *capabilities = (cd_capabilities){
        .features = (info.feature_flags & RTE_COMPDEV_FF_HW_ACCELERATED ? CD_HARDWARE : 0) |
                    (flags & RTE_COMP_FF_SHAREABLE_PRIV_XFORM ? CD_SHAREABLE : 0) |
                    (flags & RTE_COMP_FF_HUFFMAN_FIXED ? CD_FIXED_CODES : 0) |
                    (flags & RTE_COMP_FF_HUFFMAN_DYNAMIC ? CD_DYNAMIC_CODES : 0) |
                    (flags & RTE_COMP_FF_NONCOMPRESSED_BLOCKS ? CD_STORED_BLOCKS : 0),
        .min_window = window->increment == 1 ? RTE_MAX(window->min, MIN_WINDOW) : window->max,
        .max_window = window->max,
        .max_queues = port->queues,
        .max_op_bytes = longest_input(&device->quirks),
    };
    return device;
}

void backend_close(struct device *device)
{
    port_give(device->port);
    free(device);
}

struct session *backend_session_open(struct device *device, const cd_xform *xform, char *error)
{
    static const enum rte_comp_huffman codes[] = {RTE_COMP_HUFFMAN_DEFAULT, RTE_COMP_HUFFMAN_FIXED,
                                                  RTE_COMP_HUFFMAN_DYNAMIC};
    if (xform->kind == CD_INFLATE_STREAM || xform->codes >= RTE_DIM(codes))
        return fail(error, "the bridge has neither streams nor tables");
    struct rte_comp_xform settings = {.type = xform->kind == CD_DEFLATE ? RTE_COMP_COMPRESS : RTE_COMP_DECOMPRESS};
    bool deflating = xform->kind == CD_DEFLATE, fixed = xform->codes == CD_CODES_FIXED;
    bool sums = (xform->sums & CD_CRC32) && device->has_crc32 && !(deflating && !fixed && device->quirks.sums_only_fixed_codes);
    enum rte_comp_checksum_type checksum = sums ? RTE_COMP_CHECKSUM_CRC32 : RTE_COMP_CHECKSUM_NONE;
    if (deflating) {
        settings.compress.chksum = checksum;
        settings.compress.algo = RTE_COMP_ALGO_DEFLATE;
        settings.compress.deflate.huffman = codes[xform->codes];
        settings.compress.level = xform->level;
        settings.compress.window_size = (uint8_t)xform->window;
    } else {
        settings.decompress.chksum = checksum;
        settings.decompress.algo = RTE_COMP_ALGO_DEFLATE;
        settings.decompress.window_size = (uint8_t)xform->window;
    }
    struct session *session = allocate(sizeof *session, error);
    if (!session)
        return NULL;
    *session = (struct session){device, deflating, fixed, sums, NULL};
    int code = rte_compressdev_private_xform_create(device->port->id, &settings, &session->priv_xform);
    if (code == 0)
        return session;
    free(session);
    return fail(error, "DPDK refused the xform (%s)", strerror(abs(code)));
}

void backend_session_close(struct session *session)
{
    rte_compressdev_private_xform_free(session->device->port->id, session->priv_xform);
    free(session);
}
