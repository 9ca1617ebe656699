/* The benchmark's peer for compress_iaa: one QPL job in a plain loop. Prints MB/s to compress and to decompress. */
#include <qpl/qpl.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define OP_BYTES 65536u
#define ROOM (2 * OP_BYTES)
#define MAX_OPS 4096
#define PASSES 6

static uint8_t *plain[MAX_OPS], *packed[MAX_OPS], *restored[MAX_OPS];
static uint32_t plain_length[MAX_OPS], packed_length[MAX_OPS], restored_length[MAX_OPS];

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static uint32_t run(qpl_job *job, qpl_operation op, uint8_t *src, uint32_t length, uint8_t *dst)
{
    job->op = op;
    job->level = qpl_default_level;
    job->flags = QPL_FLAG_FIRST | QPL_FLAG_LAST;
    if (op == qpl_op_compress)
        job->flags |= QPL_FLAG_DYNAMIC_HUFFMAN | QPL_FLAG_OMIT_VERIFY;
    job->next_in_ptr = src;
    job->available_in = length;
    job->next_out_ptr = dst;
    job->available_out = ROOM;
    if (qpl_execute_job(job) != QPL_STS_OK)
        exit(1);
    return job->total_out;
}

int main(int argc, char **argv)
{
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    uint32_t size, ops = 0;
    double bytes = 0;
    if (!file || qpl_get_job_size(qpl_path_software, &size) != QPL_STS_OK)
        return 1;
    qpl_job *job = calloc(1, size);
    if (qpl_init_job(qpl_path_software, job) != QPL_STS_OK)
        return 1;
    for (; ops < MAX_OPS && (plain_length[ops] = (uint32_t)fread(plain[ops] = malloc(OP_BYTES), 1, OP_BYTES, file)); ops++) {
        packed[ops] = malloc(ROOM);
        restored[ops] = malloc(ROOM);
        bytes += plain_length[ops];
    }
    for (int deflating = 1; deflating >= 0; deflating--) {
        double start = 0;
        /* The first pass only warms the memory. */
        for (int pass = -1; pass < PASSES; pass++) {
            if (pass == 0)
                start = seconds();
            for (uint32_t i = 0; i < ops; i++) {
                if (deflating)
                    packed_length[i] = run(job, qpl_op_compress, plain[i], plain_length[i], packed[i]);
                else
                    restored_length[i] = run(job, qpl_op_decompress, packed[i], packed_length[i], restored[i]);
            }
        }
        printf("%.1f ", PASSES * bytes / (seconds() - start) / 1e6);
    }
    return restored_length[0] != plain_length[0];
}
