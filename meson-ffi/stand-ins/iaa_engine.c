/* What an IAA does with a descriptor. It codes with the caller's table, and has a window of 4 KB. */
#include <string.h>
#include <zlib.h>

#include "iaa.h"

#define WINDOW_BITS 12
#define HASH_BITS 12
#define MAX_MATCH 258
#define END_OF_BLOCK 256
#define FIRST_DISTANCE 288
#define CODE_BITS 15
/* zlib holds to a small window only for bytes that have left its output. */
#define INFLATE_STEP 64

enum { NO_OPERATION = 0x00, DECOMPRESS = 0x42, COMPRESS = 0x43 };
enum { SECOND_STATE = 1 << 22, COUNTS_ONLY = 1, CHECK_FOR_END = 1 << 3, SUPPRESS_OUTPUT = 1 << 9 };
enum { APPEND_NOTHING, APPEND_END, APPEND_STORED, APPEND_FINAL_STORED };

struct compress_state {
    uint32_t crc32, xor16, reserved[5], bit_count;
    uint8_t bits[256];
    uint32_t codes[FIRST_DISTANCE + 32];
};

struct writer {
    const struct descriptor *descriptor;
    /* With none, symbols are counted into the output. */
    const uint32_t *codes;
    uint64_t bits;
};

static void put_bits(struct writer *writer, uint32_t value, uint32_t count)
{
    for (; writer->codes && count > 0; count--, value >>= 1, writer->bits++) {
        uint8_t *byte = writer->descriptor->dst + writer->bits / 8;
        if (writer->bits / 8 < writer->descriptor->room)
            *byte = (uint8_t)((writer->bits % 8 ? *byte : 0) | (value & 1) << writer->bits % 8);
    }
}

static void put_symbol(struct writer *writer, uint32_t symbol)
{
    if (!writer->codes)
        ((uint32_t *)writer->descriptor->dst)[symbol]++;
    else
        for (uint32_t code = writer->codes[symbol], bit = code >> CODE_BITS & 15; bit-- > 0;)
            put_bits(writer, code >> bit, 1);
}

/* Lengths have four symbols for each count of extra bits, and distances two. */
static void put_ranged(struct writer *writer, uint32_t first_symbol, uint32_t value, uint32_t step_bits)
{
    uint32_t extra = 0;
    while (value >> extra >= 2u << step_bits)
        extra++;
    put_symbol(writer, first_symbol + (extra << step_bits) + (value >> extra));
    put_bits(writer, value, extra);
}

static void put_text(struct writer *writer, const uint8_t *text, uint32_t length)
{
    uint32_t latest[1 << HASH_BITS] = {0};
    for (uint32_t at = 0; at < length;) {
        uint32_t word = 0, matched = 0;
        memcpy(&word, text + at, length - at < 4 ? length - at : 4);
        uint32_t *entry = &latest[word * 2654435761u >> (32 - HASH_BITS)], distance = at - *entry;
        *entry = at;
        while (distance - 1 < 1u << WINDOW_BITS && matched < MAX_MATCH - 1 && at + matched < length &&
               text[at + matched] == text[at + matched - distance])
            matched++;
        if (matched < 4) {
            put_symbol(writer, text[at++]);
            continue;
        }
        put_ranged(writer, END_OF_BLOCK + 1, matched - 3, 2);
        put_ranged(writer, FIRST_DISTANCE, distance - 1, 1);
        at += matched;
    }
}

static void add_sums(struct completion *result, const uint8_t *text, uint32_t length, uint64_t position)
{
    result->crc32 = (uint32_t)crc32(result->crc32, text, length);
    for (uint32_t i = 0; i < length; i++)
        result->xor16 ^= (uint16_t)(text[i] << 8 * ((position + i) % 2));
}

static struct completion deflate_descriptor(const struct descriptor *descriptor)
{
    struct completion result = {.status = SUCCESS};
    struct writer writer = {.descriptor = descriptor};
    uint32_t ending = descriptor->flags >> 2 & 3;
    add_sums(&result, descriptor->src, descriptor->src_length, 0);
    if (descriptor->flags & COUNTS_ONLY) {
        writer.bits = 8 * sizeof((struct compress_state *)0)->codes;
        memset(descriptor->dst, 0, writer.bits / 8);
    } else {
        const struct compress_state *state =
            (const void *)(descriptor->state + (descriptor->operation & SECOND_STATE ? descriptor->state_bytes : 0));
        writer.codes = state->codes;
        for (uint32_t bit = 0; bit < state->bit_count; bit++)
            put_bits(&writer, state->bits[bit / 8] >> bit % 8, 1);
    }
    put_text(&writer, descriptor->src, descriptor->src_length);
    if (ending != APPEND_NOTHING)
        put_symbol(&writer, END_OF_BLOCK);
    if (ending >= APPEND_STORED) {
        put_bits(&writer, ending == APPEND_FINAL_STORED, 3);
        put_bits(&writer, 0, -writer.bits & 7);
        put_bits(&writer, 0xffff0000, 32);
    }
    result.produced = (uint32_t)((writer.bits + 7) / 8);
    result.last_bits = writer.bits % 8;
    return result.produced > descriptor->room ? (struct completion){.status = ANALYTICS_ERROR, .error = OUTPUT_LOST} : result;
}

static struct completion inflate_descriptor(const struct descriptor *descriptor)
{
    struct completion result = {.status = SUCCESS};
    z_stream stream = {.next_in = descriptor->src, .avail_in = descriptor->src_length};
    bool keeps_output = !(descriptor->flags & SUPPRESS_OUTPUT);
    int code = inflateInit2(&stream, -WINDOW_BITS);
    while (code == Z_OK && result.status == SUCCESS) {
        uint8_t piece[INFLATE_STEP];
        stream.next_out = piece;
        stream.avail_out = sizeof piece;
        code = inflate(&stream, Z_NO_FLUSH);
        uint32_t length = sizeof piece - stream.avail_out;
        if (keeps_output && length > descriptor->room - result.produced) {
            length = descriptor->room - result.produced;
            result.status = OUTPUT_OVERFLOW;
        }
        add_sums(&result, piece, length, stream.total_out - (sizeof piece - stream.avail_out));
        if (keeps_output)
            memcpy(descriptor->dst + result.produced, piece, length);
        result.produced += keeps_output ? length : 0;
    }
    if (result.status == SUCCESS && (code == Z_DATA_ERROR || (code != Z_STREAM_END && descriptor->flags & CHECK_FOR_END))) {
        result.status = ANALYTICS_ERROR;
        bool is_too_far = stream.msg && strstr(stream.msg, "too far") && stream.total_out >= 1u << WINDOW_BITS;
        result.error = code != Z_DATA_ERROR ? BAD_END_OF_INPUT : is_too_far ? BAD_DISTANCE : BAD_CODE;
    }
    inflateEnd(&stream);
    return result;
}

struct completion execute(const struct descriptor *descriptor)
{
    uint32_t opcode = descriptor->operation >> 24;
    if (opcode != COMPRESS && opcode != DECOMPRESS)
        return (struct completion){.status = opcode == NO_OPERATION ? SUCCESS : BAD_OPCODE};
    if (descriptor->src_length > 1u << MAX_TRANSFER_BITS || descriptor->room > 1u << MAX_TRANSFER_BITS)
        return (struct completion){.status = BAD_TRANSFER_SIZE};
    return opcode == COMPRESS ? deflate_descriptor(descriptor) : inflate_descriptor(descriptor);
}
