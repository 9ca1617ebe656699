#include "port.h"

#include <pthread.h>
#include <rte_bus_vdev.h>
#include <rte_compressdev.h>
#include <rte_dev.h>
#include <rte_errno.h>
#include <rte_mbuf.h>
#include <stdio.h>
#include <string.h>

#include "eal.h"

#define MAX_PRIV_XFORMS 4096
#define MBUFS 32767

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct port ports[RTE_COMPRESS_MAX_DEVS];
static int port_count;

static int attach(const struct port_request *request)
{
    char text[sizeof request->name + sizeof request->args + 16];
    /* Drivers and arguments name a device as they like, so the new one is known by its number. */
    int next = rte_compressdev_count();
    if (!request->is_pci) {
        snprintf(text, sizeof text, "%s_%d", request->name, port_count);
        return rte_vdev_init(text, request->args) == 0 && rte_compressdev_count() > next ? next : -1;
    }
    snprintf(text, sizeof text, "%s%s%s", request->name, *request->args ? "," : "", request->args);
    if (rte_dev_probe(text) == 0 && rte_compressdev_count() > next)
        return next;
    for (int id = 0; id < next; id++) {
        const char *known = rte_compressdev_name_get((uint8_t)id);
        if (known && (strstr(known, request->name) || strcmp(known, request->alias) == 0))
            return id;
    }
    return -1;
}

static struct port *make_port(const struct port_request *request, char *error)
{
    const char *name = request->name;
    int socket = request->socket;
    eal_take_log();
    int id = port_count < RTE_COMPRESS_MAX_DEVS ? attach(request) : -1;
    if (id < 0)
        return fail(error, "DPDK has no compression device %s (%s); %s", name, eal_take_log(),
                    request->is_pci ? "install its driver, raise ulimit -l, and unless it is mlx5 bind it to vfio-pci"
                                    : "install its librte-compress package, and check args");
    struct port *port = &ports[port_count++];
    struct rte_compressdev_info info;
    rte_compressdev_info_get((uint8_t)id, &info);
    bool few = info.max_nb_queue_pairs > 0 && info.max_nb_queue_pairs < PORT_MAX_QUEUES;
    *port = (struct port){.id = (uint8_t)id, .queues = few ? info.max_nb_queue_pairs : PORT_MAX_QUEUES,
                          .socket = socket, .taken = true};
    struct rte_compressdev_config config = {socket, port->queues, MAX_PRIV_XFORMS, 0};
    int code = rte_compressdev_configure(port->id, &config);
    for (uint16_t queue = 0; code == 0 && queue < port->queues; queue++)
        code = rte_compressdev_queue_pair_setup(port->id, queue, 2 * PORT_QUEUE_DEPTH, socket);
    if (code != 0 || (code = rte_compressdev_start(port->id)) != 0)
        return fail(error, "DPDK cannot start %s (error %d): %s", name, code, eal_take_log());
    char pool_name[RTE_MEMPOOL_NAMESIZE];
    snprintf(pool_name, sizeof pool_name, "compressdev_%d", id);
    if (!(port->mbufs = rte_pktmbuf_pool_create(pool_name, MBUFS, 0, 0, 0, socket)))
        return fail(error, "DPDK cannot make a mempool (%s): %s; install librte-mempool-ring, or give the EAL more memory",
                    rte_strerror(rte_errno), eal_take_log());
    memcpy(port->name, name, sizeof port->name);
    memcpy(port->args, request->args, sizeof port->args);
    return port;
}

static struct port *take_locked(const struct port_request *request, char *error)
{
    if (!eal_start(request->megabytes, error))
        return NULL;
    for (struct port *port = ports; port < ports + port_count; port++) {
        bool alike = port->socket == request->socket && strcmp(port->args, request->args) == 0;
        if (strcmp(port->name, request->name) != 0 || (!request->is_pci && (port->taken || !alike)))
            continue;
        if (port->taken)
            return fail(error, "%s is already in use", port->name);
        if (!alike)
            return fail(error, "%s was set up with socket_id %d and args '%s', and keeps them", port->name, port->socket,
                        port->args);
        port->taken = true;
        return port;
    }
    return make_port(request, error);
}

struct port *port_take(const struct port_request *request, char *error)
{
    pthread_mutex_lock(&lock);
    struct port *port = take_locked(request, error);
    pthread_mutex_unlock(&lock);
    return port;
}

void port_give(struct port *port)
{
    pthread_mutex_lock(&lock);
    port->taken = false;
    pthread_mutex_unlock(&lock);
}
