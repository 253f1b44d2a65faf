// A group shares its input record, but each thread of a thread-launch node has its own.
// dxc -T lib_6_8
#include "common.hlsli"
struct Job { uint item; };

[Shader("node")] [NodeLaunch("broadcasting")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(64, 1, 1)]
void wide(uint at : SV_GroupIndex, DispatchNodeInputRecord<Job> job, [MaxRecords(64)] NodeOutput<Job> narrow) {
    if (job.Get().item == 0)
        return;
    ThreadNodeOutputRecords<Job> next = narrow.GetThreadNodeOutputRecords(table[at].x > 0 ? 1 : 0);
    if (table[at].x > 0)
        next.Get().item = bindless[job.Get().item][uint2(at, 0)].x;
    next.OutputComplete();
}

[Shader("node")] [NodeLaunch("thread")]
void narrow(ThreadNodeInputRecord<Job> job, [MaxRecords(1)] EmptyNodeOutput rest) {
    results[0] = bindless[job.Get().item][uint2(0, 0)]; //~ nonuniform-index-unmarked
    if (job.Get().item > 4)
        rest.ThreadIncrementOutputCount(1);
}
