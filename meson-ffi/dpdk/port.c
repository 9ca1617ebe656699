#include "port.h"

#include <pthread.h>
#include <rte_bus_vdev.h>
#include <rte_compressdev.h>
#include <rte_dev.h>
#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_log.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The allow list names no real device, so that a PCI device is probed only when it is asked for. */
#define DEFAULT_EAL_ARGS "--no-huge -m 1024 --no-shconf --no-telemetry --iova-mode=va -a ffff:ff:1f.7"
#define MAX_EAL_ARGS 64
#define MAX_PRIV_XFORMS 4096

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct port ports[RTE_COMPRESS_MAX_DEVS];
static int port_count;
static enum { EAL_NOT_TRIED, EAL_RUNNING, EAL_FAILED } eal;
static int eal_errno;

static void *init_eal(void *unused)
{
    static char line[1024];
    static char *argv[MAX_EAL_ARGS];
    const char *chosen = getenv("COMPRESSDEV_DPDK_EAL");
    snprintf(line, sizeof line, "compressdev %s", chosen ? chosen : DEFAULT_EAL_ARGS);
    int argc = 0;
    for (char *rest, *word = strtok_r(line, " ", &rest); word && argc < MAX_EAL_ARGS - 1; word = strtok_r(NULL, " ", &rest))
        argv[argc++] = word;
    /* The log is for those who set up the EAL themselves. */
    FILE *nowhere = chosen ? NULL : fopen("/dev/null", "we");
    if (nowhere)
        rte_openlog_stream(nowhere);
    eal = rte_eal_init(argc, argv) < 0 ? EAL_FAILED : EAL_RUNNING;
    eal_errno = rte_errno;
    return unused;
}

/* The EAL pins the thread that starts it and may set signal handlers, so it gets a thread to spoil, and they go back. */
static void start_eal(void)
{
    struct sigaction handlers[NSIG];
    bool known[NSIG] = {false};
    for (int number = 1; number < NSIG; number++)
        known[number] = sigaction(number, NULL, &handlers[number]) == 0;
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_t thread;
    if ((eal_errno = pthread_create(&thread, NULL, init_eal, NULL)) == 0)
        pthread_join(thread, NULL);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    for (int number = 1; number < NSIG; number++)
        if (known[number])
            sigaction(number, &handlers[number], NULL);
}

static int attach(const char *name, bool pci)
{
    char vdev[RTE_DEV_NAME_MAX_LEN];
    if (!pci) {
        snprintf(vdev, sizeof vdev, "%s_%d", name, port_count);
        return rte_vdev_init(vdev, "") == 0 ? rte_compressdev_get_dev_id(vdev) : -1;
    }
    /* Drivers name their devices as they like, so the new one is known by its number. */
    int next = rte_compressdev_count();
    if (rte_dev_probe(name) == 0 && rte_compressdev_count() > next)
        return next;
    for (int id = 0; id < next; id++)
        if (strstr(rte_compressdev_name_get((uint8_t)id), name))
            return id;
    return -1;
}

static struct port *make_port(const char *name, bool pci, int socket, char *error)
{
    int id = port_count < RTE_COMPRESS_MAX_DEVS ? attach(name, pci) : -1;
    if (id < 0)
        return fail(error, "DPDK has no compression device %s; %s", name,
                    pci ? "bind it to vfio-pci and install its driver" : "install its librte-compress package");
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
        return fail(error, "DPDK cannot start %s (error %d)", name, code);
    snprintf(port->name, sizeof port->name, "%s", name);
    return port;
}

static struct port *take_locked(const char *name, bool pci, int socket, char *error)
{
    if (eal == EAL_NOT_TRIED)
        start_eal();
    if (eal != EAL_RUNNING)
        return fail(error, "DPDK's EAL did not start (%s); set COMPRESSDEV_DPDK_EAL to its arguments to see its log",
                    rte_strerror(eal_errno));
    for (struct port *port = ports; port < ports + port_count; port++) {
        if (strcmp(port->name, name) != 0 || (!pci && (port->taken || port->socket != socket)))
            continue;
        if (port->taken)
            return fail(error, "%s is already in use", name);
        if (port->socket != socket)
            return fail(error, "%s was set up with socket_id %d, and keeps it", name, port->socket);
        port->taken = true;
        return port;
    }
    return make_port(name, pci, socket, error);
}

struct port *port_take(const char *name, bool pci, int socket, char *error)
{
    pthread_mutex_lock(&lock);
    struct port *port = take_locked(name, pci, socket, error);
    pthread_mutex_unlock(&lock);
    return port;
}

void port_give(struct port *port)
{
    pthread_mutex_lock(&lock);
    port->taken = false;
    pthread_mutex_unlock(&lock);
}
