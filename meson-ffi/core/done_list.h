/* Completions that wait to be polled, oldest first. The core's limit on outstanding work keeps it from overflowing. */
#ifndef DONE_LIST_H
#define DONE_LIST_H

#include "backend.h"

struct done_list {
    cd_completion *items;
    uint32_t capacity, head, count;
};

static inline bool done_list_init(struct done_list *list, uint32_t capacity, char *error)
{
    *list = (struct done_list){.items = allocate(capacity * sizeof *list->items, error), .capacity = capacity};
    return list->items != NULL;
}

static inline void done_list_add(struct done_list *list, const cd_completion *completion)
{
    list->items[(list->head + list->count++) % list->capacity] = *completion;
}

static inline uint32_t done_list_take(struct done_list *list, cd_completion *out, uint32_t max)
{
    uint32_t taken = 0;
    for (; taken < max && list->count > 0; list->count--) {
        out[taken++] = list->items[list->head];
        list->head = (list->head + 1) % list->capacity;
    }
    return taken;
}

#endif
