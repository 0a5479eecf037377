/* What `gobbac --mpi` links into a program. The system's mpicc compiles it, so that it suits
 * whichever MPI is installed. Any error in MPI ends the job, as it does by default. */

#include <mpi.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

/* `Transport` of runtime/src/cluster/link.rs. */
struct transport {
    int rank, ranks, ranks_on_this_machine;
    void *(*send)(int to, const uint64_t *words, int count);
    bool (*is_complete)(void *request);
    bool (*probe)(int *from, int *count);
    void (*receive)(int from, uint64_t *words, int count);
    void (*finish)(void);
    void (*abort)(void);
};

int gobba_rt_main_on_ranks(int argc, char **argv, const void *unit, const struct transport *);

enum { TAG = 0 };

static void abort_job(void) {
    MPI_Abort(MPI_COMM_WORLD, 1);
    _Exit(1);
}

static void *send_words(int to, const uint64_t *words, int count) {
    MPI_Request *request = malloc(sizeof *request);
    if (!request) {
        fputs("out of memory: the system refused to give more\n", stderr);
        abort_job();
    }
    MPI_Isend(words, count, MPI_UINT64_T, to, TAG, MPI_COMM_WORLD, request);
    return request;
}

static bool is_complete(void *request) {
    int complete;
    MPI_Test(request, &complete, MPI_STATUS_IGNORE);
    if (complete) free(request);
    return complete;
}

static bool probe(int *from, int *count) {
    int found = 0;
    MPI_Status status;
    /* A probe that finds nothing may be the one that brings a message in. */
    for (int tries = 0; tries < 2 && !found; tries++)
        MPI_Iprobe(MPI_ANY_SOURCE, TAG, MPI_COMM_WORLD, &found, &status);
    if (!found) return false;
    *from = status.MPI_SOURCE;
    MPI_Get_count(&status, MPI_UINT64_T, count);
    return true;
}

static void receive_words(int from, uint64_t *words, int count) {
    MPI_Recv(words, count, MPI_UINT64_T, from, TAG, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

static void finish(void) { MPI_Finalize(); }

/* The linker's --wrap sends the program's call of gobba_rt_main here. */
int __wrap_gobba_rt_main(int argc, char **argv, const void *unit) {
    static struct transport transport = {
        0, 0, 0, send_words, is_complete, probe, receive_words, finish, abort_job,
    };
    int level;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_SERIALIZED, &level);
    if (level < MPI_THREAD_SERIALIZED) {
        fputs("error: this MPI library does not support threads\n", stderr);
        abort_job();
    }
    MPI_Comm_rank(MPI_COMM_WORLD, &transport.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &transport.ranks);

    MPI_Comm machine;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &transport.ranks_on_this_machine);
    MPI_Comm_free(&machine);

    return gobba_rt_main_on_ranks(argc, argv, unit, &transport);
}
