/* DPDK's own compression devices, shared by the whole process. */
#ifndef PORT_H
#define PORT_H

#include "backend.h"

#define PORT_MAX_QUEUES 9
#define PORT_QUEUE_DEPTH 256
#define PORT_NAME_BYTES 48
#define PORT_ARGS_BYTES 256

/* A started rte_compressdev. DPDK 22.11 cannot make a device again after removing one, so ports are reused instead. */
struct port {
    char name[PORT_NAME_BYTES], args[PORT_ARGS_BYTES];
    /* They have no room of their own, and are attached to an op's memory. mlx5 follows each to its pool. */
    struct rte_mempool *mbufs;
    uint8_t id;
    uint16_t queues;
    int socket;
    bool taken;
};

struct port_request {
    /* A virtual driver's name or a PCI address, the name that its driver would give it, and its own arguments. */
    char name[PORT_NAME_BYTES], alias[PORT_NAME_BYTES], args[PORT_ARGS_BYTES];
    bool is_pci;
    int socket;
    unsigned megabytes;
};

/* Starts the EAL if need be. */
struct port *port_take(const struct port_request *request, char *error);
void port_give(struct port *port);

#endif
