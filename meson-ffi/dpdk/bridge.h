/* The bridge to rte_compressdev: what its device and its queues share. */
#ifndef BRIDGE_H
#define BRIDGE_H

#include "port.h"

struct device {
    struct port *port;
    bool takes_chains;
    /* DPDK's ISA-L driver, whose input has to be laid out with care. */
    bool isal;
    bool queue_taken[PORT_MAX_QUEUES];
};

struct session {
    const struct device *device;
    bool deflating, fixed_codes;
    void *priv_xform;
};

#endif
