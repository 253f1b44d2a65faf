// A count that only some threads raise.
// dxc -T lib_6_8
[Shader("node")]
[NodeLaunch("broadcasting")]
[NodeDispatchGrid(1, 1, 1)]
[numthreads(64, 1, 1)]
void main(uint id : SV_DispatchThreadID, [MaxRecords(64)] EmptyNodeOutput next) {
#if REMEDY == 1 // on every thread
    next.ThreadIncrementOutputCount(id < count ? 1 : 0);
#else
    if (id < count)
        next.ThreadIncrementOutputCount(1);
#endif
}
