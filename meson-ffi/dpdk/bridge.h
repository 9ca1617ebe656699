/* The bridge to rte_compressdev: what its device and its queues share. */
#ifndef BRIDGE_H
#define BRIDGE_H

#include "port.h"

#define SEGMENT_BYTES 65280u

/* What a driver does not say of itself. */
struct quirks {
    const char *driver;
    /* 0 where there is no limit. */
    uint32_t max_deflate_input, max_buffer;
    /* It gives no count of its input, or counts all of it. The end of a stream then cannot be found. */
    bool hides_consumed;
    /* Asked for a checksum, it writes fixed codes for all but short input. */
    bool sums_only_fixed_codes;
};

struct device {
    struct quirks quirks;
    bool has_crc32;
    struct port *port;
    bool takes_chains;
    /* DPDK's ISA-L driver, whose input has to be laid out with care. */
    bool isal;
    bool queue_taken[PORT_MAX_QUEUES];
};

struct session {
    const struct device *device;
    bool deflating, fixed_codes, gives_crc32;
    void *priv_xform;
};

#endif
