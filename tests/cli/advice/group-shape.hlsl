// A group that has no quads.
// dxc -T cs_6_6
#if REMEDY == 1 // even in x and y
[numthreads(6, 2, 1)]
#else
[numthreads(3, 3, 1)]
#endif
void main(uint id : SV_GroupIndex) {
    results[id] = tex.Sample(smp, table[id].xy);
}
