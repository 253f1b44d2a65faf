// A barrier after a return.
// dxc -T cs_6_0
[numthreads(64, 1, 1)]
void main(uint id : SV_DispatchThreadID) {
#if REMEDY == 1 // let every thread reach it
    if (id < count)
        results[id] = table[id];
    DeviceMemoryBarrierWithGroupSync();
    if (id < count)
        counters.Store(id * 4, results[id ^ 1].x);
#else
    if (id >= count)
        return;
    results[id] = table[id];
    DeviceMemoryBarrierWithGroupSync();
    counters.Store(id * 4, results[id ^ 1].x);
#endif
}
