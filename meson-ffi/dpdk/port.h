/* DPDK's own compression devices, shared by the whole process. */
#ifndef PORT_H
#define PORT_H

#include "backend.h"

#define PORT_MAX_QUEUES 9
#define PORT_QUEUE_DEPTH 256

/* A started rte_compressdev. DPDK 22.11 cannot make a device again after removing one, so ports are reused instead. */
struct port {
    char name[64];
    uint8_t id;
    uint16_t queues;
    int socket;
    bool taken;
};

/* `name` is a virtual driver's, or a PCI address. Starts the EAL if need be. */
struct port *port_take(const char *name, bool pci, int socket, char *error);
void port_give(struct port *port);

#endif
