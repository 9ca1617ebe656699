/* Devices and sessions, with the capabilities that DPDK reports. */
#include <rte_compressdev.h>
#include <stdlib.h>
#include <string.h>

#include "bridge.h"

#define MIN_WINDOW 9

struct device *backend_open(const char *args, cd_capabilities *capabilities, char *error)
{
    char name[48];
    bool pci = arg_text(args, "pci", name, sizeof name);
    if (!pci && !arg_text(args, "pmd", name, sizeof name))
        return fail(error, "give pmd=NAME or pci=ADDRESS");
    struct port *port = port_take(name, pci, (int)arg_number(args, "socket_id", SOCKET_ID_ANY), error);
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
    const struct rte_param_log2_range *window = &deflate->window_size;
    *capabilities = (cd_capabilities){
        .features = (info.feature_flags & RTE_COMPDEV_FF_HW_ACCELERATED ? CD_HARDWARE : 0) |
                    (flags & RTE_COMP_FF_SHAREABLE_PRIV_XFORM ? CD_SHAREABLE : 0) |
                    (flags & RTE_COMP_FF_HUFFMAN_FIXED ? CD_FIXED_CODES : 0) |
                    (flags & RTE_COMP_FF_HUFFMAN_DYNAMIC ? CD_DYNAMIC_CODES : 0) |
                    (flags & RTE_COMP_FF_NONCOMPRESSED_BLOCKS ? CD_STORED_BLOCKS : 0),
        .min_window = window->increment == 1 ? RTE_MAX(window->min, MIN_WINDOW) : window->max,
        .max_window = window->max,
        .max_queues = port->queues,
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
    if (xform->kind == CD_DEFLATE) {
        settings.compress.algo = RTE_COMP_ALGO_DEFLATE;
        settings.compress.deflate.huffman = codes[xform->codes];
        settings.compress.level = xform->level;
        settings.compress.window_size = (uint8_t)xform->window;
    } else {
        settings.decompress.algo = RTE_COMP_ALGO_DEFLATE;
        settings.decompress.window_size = (uint8_t)xform->window;
    }
    struct session *session = allocate(sizeof *session, error);
    if (!session)
        return NULL;
    *session = (struct session){device, xform->kind == CD_DEFLATE, xform->codes == CD_CODES_FIXED, NULL};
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
