// A barrier in a loop that threads leave in different rounds.
// dxc -T cs_6_0
[numthreads(64, 1, 1)]
void main(uint id : SV_DispatchThreadID) {
#if REMEDY == 1 // the same for the whole group
    for (uint start = 0; start < count; start += 64) {
        if (start + id < count)
            results[start + id] += 1;
        DeviceMemoryBarrierWithGroupSync();
    }
#else
    for (uint i = id; i < count; i += 64) {
        results[i] += 1;
        DeviceMemoryBarrierWithGroupSync();
    }
#endif
}
