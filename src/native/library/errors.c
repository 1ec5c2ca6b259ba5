#include "stream.h"

const char *ps_bad_launch =
    "the launcher started several processes, but MPI says this one is rank 0 of 1: use the mpiexec "
    "of your MPI library, or the srun --mpi= type that it speaks";

EXPORT const char *parstream_strerror(int code) {
    switch (code) {
    case PARSTREAM_OK: return "no error";
    case PARSTREAM_BAD_SEED: return "the seed must be from 0 to 2^63 - 1";
    case PARSTREAM_BAD_JOB:
        return "the job must be from 0 to 212077: number the jobs from 0, as parstream_job_index() "
               "does in an array, and not by scheduler ID";
    case PARSTREAM_BAD_RANK: return "the rank must be from 0 to 1048319";
    case PARSTREAM_BAD_ARGUMENT: return "a pointer is null or a count is negative";
    case PARSTREAM_NOT_INITIALISED:
        return "the stream is not in use: call parstream_init and check its result, or stay "
               "inside the with block of lend()";
    case PARSTREAM_END_OF_BLOCK:
        return "the block has too few draws left for this call: continue with another job";
    case PARSTREAM_BAD_ISA:
        return "PARSTREAM_ISA names no path that this CPU can run: unset it, or see parstream info";
    case PARSTREAM_RANKS_DISAGREE:
        return "the ranks disagree on the seed or the job: pass the same on every rank, and do not "
               "add the rank to the seed";
    case PARSTREAM_BAD_LAUNCH: return __atomic_load_n(&ps_bad_launch, __ATOMIC_ACQUIRE);
    case PARSTREAM_BAD_COMM:
        return "MPI is not running, or the communicator is null or an intercommunicator";
    case PARSTREAM_WRONG_ANSWERS: return PS_WRONG_ANSWERS;
    case PARSTREAM_BAD_NAME:
        return "the name is empty or holds a null: give each use of noise a name";
    case PARSTREAM_BAD_ID:
        return "an id or a step is negative, or an id is paired with itself: count from 0, and "
               "leave such pairs out";
    case PARSTREAM_BAD_SHAPE:
        return "the arrays do not fit: out needs a column for each id, and pairs as many first as "
               "second ids";
    case PARSTREAM_NO_ORIGIN:
        return "this call needs to know the stream's seed and job, and one that is lent or was "
               "stored as bytes by an older parstream may not: make the call in Python, or on a "
               "new stream";
    case PARSTREAM_BAD_BOUND:
        return "integers below n need n >= 1, and n <= 2^31 if they have 32 bits";
    case PARSTREAM_NO_THREADS:
        return "this stream is shared or has given its threads already, and new ones would repeat "
               "them: take all threads once, from the rank's own stream, and keep them";
    case PARSTREAM_BAD_TEXT:
        return "the text is damaged, is of a newer parstream, or is not one of parstream_to_text: "
               "store and read the whole word";
    case PARSTREAM_REPEAT:
        return "these numbers have been drawn before: Python says why at the end of lend()";
    case PARSTREAM_MOVED:
        return "this engine has been moved from: draw from the one that it went to";
    default: return "not a parstream error code";
    }
}
