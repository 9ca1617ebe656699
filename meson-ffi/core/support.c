/* Small things that every back end uses. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "backend.h"

void *fail(char *error, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    vsnprintf(error, CD_ERROR_BYTES, format, values);
    va_end(values);
    return NULL;
}

void *allocate(size_t size, char *error)
{
    void *memory = calloc(1, size);
    return memory ? memory : fail(error, "cannot allocate %zu bytes", size);
}

bool arg_text(const char *args, const char *key, char *out, size_t size)
{
    size_t key_length = strlen(key);
    for (const char *pair = args; *pair; pair += strspn(pair, ",")) {
        size_t length = strcspn(pair, ",");
        if (length > key_length && strncmp(pair, key, key_length) == 0 && pair[key_length] == '=') {
            int value_length = (int)(length - key_length - 1);
            return (size_t)snprintf(out, size, "%.*s", value_length, pair + key_length + 1) < size;
        }
        pair += length;
    }
    return false;
}

double arg_number(const char *args, const char *key, double fallback)
{
    char text[32];
    return arg_text(args, key, text, sizeof text) ? strtod(text, NULL) : fallback;
}

uint64_t now_us(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}
