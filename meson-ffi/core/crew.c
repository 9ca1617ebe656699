#include "crew.h"

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>

#include "done_list.h"

#define STOP_PATIENCE_US 5000000

struct member {
    pthread_t thread;
    struct crew *crew;
    void *state;
};

struct crew {
    struct crew_work work;
    pthread_mutex_t lock;
    pthread_cond_t work_added;
    /* Signalled when the crew is told to stop, and when a thread ends. */
    pthread_cond_t changed;
    cd_descriptor *waiting;
    uint32_t depth, head, count;
    struct done_list done;
    bool stopping;
    uint32_t running, size;
    struct member members[];
};

static struct timespec deadline_in(uint64_t microseconds)
{
    uint64_t at = now_us() + microseconds;
    return (struct timespec){.tv_sec = (time_t)(at / 1000000), .tv_nsec = (long)(at % 1000000) * 1000};
}

static void *serve(void *argument)
{
    struct member *member = argument;
    struct crew *crew = member->crew;
    pthread_mutex_lock(&crew->lock);
    while (!crew->stopping) {
        if (crew->count == 0) {
            pthread_cond_wait(&crew->work_added, &crew->lock);
            continue;
        }
        cd_descriptor job = crew->waiting[crew->head];
        crew->head = (crew->head + 1) % crew->depth;
        crew->count--;
        pthread_mutex_unlock(&crew->lock);
        cd_completion result = {.tag = job.tag, .status = CD_FAULT};
        crew->work.run(crew, crew->work.context, member->state, &job, &result);
        pthread_mutex_lock(&crew->lock);
        done_list_add(&crew->done, &result);
    }
    pthread_mutex_unlock(&crew->lock);
    crew->work.finish(member->state);
    pthread_mutex_lock(&crew->lock);
    crew->running--;
    pthread_cond_broadcast(&crew->changed);
    pthread_mutex_unlock(&crew->lock);
    return NULL;
}

/* With every signal blocked, so that the host's handlers keep running on the host's threads. */
static bool hire(struct crew *crew, char *error)
{
    struct member *member = &crew->members[crew->size];
    *member = (struct member){.crew = crew, .state = allocate(crew->work.state_bytes, error)};
    if (!member->state)
        return false;
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int code = pthread_create(&member->thread, NULL, serve, member);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (code != 0) {
        free(member->state);
        fail(error, "cannot start a thread (error %d)", code);
        return false;
    }
    crew->running = ++crew->size;
    return true;
}

struct crew *crew_start(const struct crew_work *work, uint32_t threads, uint32_t depth, char *error)
{
    struct crew *crew = allocate(sizeof *crew + threads * sizeof(struct member), error);
    if (!crew)
        return NULL;
    crew->work = *work;
    crew->depth = depth;
    pthread_condattr_t monotonic;
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_mutex_init(&crew->lock, NULL);
    pthread_cond_init(&crew->work_added, NULL);
    pthread_cond_init(&crew->changed, &monotonic);
    pthread_condattr_destroy(&monotonic);
    crew->waiting = allocate(depth * sizeof *crew->waiting, error);
    bool ready = crew->waiting && done_list_init(&crew->done, depth, error);
    while (ready && crew->size < threads)
        ready = hire(crew, error);
    if (ready)
        return crew;
    crew_stop(crew);
    return NULL;
}

void crew_submit(struct crew *crew, const cd_descriptor *descriptors, uint32_t count)
{
    pthread_mutex_lock(&crew->lock);
    for (uint32_t i = 0; i < count; i++)
        crew->waiting[(crew->head + crew->count++) % crew->depth] = descriptors[i];
    pthread_mutex_unlock(&crew->lock);
    pthread_cond_broadcast(&crew->work_added);
}

void crew_report(struct crew *crew, const cd_completion *result)
{
    pthread_mutex_lock(&crew->lock);
    done_list_add(&crew->done, result);
    pthread_mutex_unlock(&crew->lock);
}

uint32_t crew_poll(struct crew *crew, cd_completion *completions, uint32_t max)
{
    pthread_mutex_lock(&crew->lock);
    uint32_t count = done_list_take(&crew->done, completions, max);
    pthread_mutex_unlock(&crew->lock);
    return count;
}

bool crew_sleep(struct crew *crew, uint64_t microseconds)
{
    struct timespec deadline = deadline_in(microseconds);
    pthread_mutex_lock(&crew->lock);
    while (!crew->stopping && pthread_cond_timedwait(&crew->changed, &crew->lock, &deadline) == 0)
        continue;
    bool go_on = !crew->stopping;
    pthread_mutex_unlock(&crew->lock);
    return go_on;
}

bool crew_stop(struct crew *crew)
{
    struct timespec deadline = deadline_in(STOP_PATIENCE_US);
    pthread_mutex_lock(&crew->lock);
    crew->stopping = true;
    pthread_cond_broadcast(&crew->work_added);
    pthread_cond_broadcast(&crew->changed);
    while (crew->running > 0 && pthread_cond_timedwait(&crew->changed, &crew->lock, &deadline) == 0)
        continue;
    bool stopped = crew->running == 0;
    pthread_mutex_unlock(&crew->lock);
    if (!stopped)
        return false;
    for (uint32_t i = 0; i < crew->size; i++) {
        pthread_join(crew->members[i].thread, NULL);
        free(crew->members[i].state);
    }
    pthread_cond_destroy(&crew->changed);
    pthread_cond_destroy(&crew->work_added);
    pthread_mutex_destroy(&crew->lock);
    free(crew->done.items);
    free(crew->waiting);
    free(crew);
    return true;
}
