/*
 * Measures canned data without decoding it. QPL's software adds an end-of-block code to whatever it is given, so it
 * takes truncated data for whole, and it reads on past a real end. It is given only data that has been measured.
 */
#include <stdlib.h>

#include "iaa.h"

#define END_OF_BLOCK 256
#define LONGEST_MATCH_SYMBOL 28

struct cursor {
    const uint8_t *bytes;
    uint64_t bit, end;
};

/* Zeros past the end. */
static uint32_t take(struct cursor *cursor, uint32_t count)
{
    uint32_t value = 0;
    for (uint32_t i = 0; i < count; i++, cursor->bit++)
        if (cursor->bit < cursor->end)
            value |= (uint32_t)(cursor->bytes[cursor->bit / 8] >> cursor->bit % 8 & 1) << i;
    return value;
}

void canonical_code_init(struct canonical_code *code, const uint8_t *lengths, uint16_t symbols)
{
    uint16_t listed = 0;
    for (uint8_t length = 1; length <= LONGEST_CODE; length++)
        for (uint16_t symbol = 0; symbol < symbols; symbol++)
            if (lengths[symbol] == length) {
                code->of_length[length]++;
                code->in_order[listed++] = symbol;
            }
}

static uint32_t take_symbol(struct cursor *cursor, const struct canonical_code *code)
{
    uint32_t rank = 0, shorter = 0;
    for (int length = 1; length <= LONGEST_CODE; length++) {
        rank = 2 * rank + take(cursor, 1);
        if (rank < code->of_length[length])
            return code->in_order[shorter + rank];
        rank -= code->of_length[length];
        shorter += code->of_length[length];
    }
    cursor->bit = cursor->end + 1;
    return END_OF_BLOCK;
}

bool measure_canned(const struct session *session, const cd_descriptor *work, cd_completion *result)
{
    struct cursor cursor = {work->src, 0, 8 * (uint64_t)work->src_length};
    uint64_t produced = OVERRUN_BYTES;
    for (uint32_t symbol; (symbol = take_symbol(&cursor, &session->litlens)) != END_OF_BLOCK;) {
        if (cursor.bit > cursor.end || produced > work->room)
            return false;
        if (symbol < END_OF_BLOCK) {
            produced++;
            continue;
        }
        uint32_t index = symbol - END_OF_BLOCK - 1, extra = index < 8 ? 0 : index / 4 - 1;
        produced += index == LONGEST_MATCH_SYMBOL ? 258 : 3 + (index < 8 ? index : (4 + index % 4) << extra) + take(&cursor, extra);
        index = take_symbol(&cursor, &session->distances);
        cursor.bit += index < 4 ? 0 : index / 2 - 1;
    }
    result->consumed = (uint32_t)((cursor.bit + 7) / 8);
    result->produced = (uint32_t)(produced - OVERRUN_BYTES);
    return cursor.bit <= cursor.end && produced <= work->room;
}
