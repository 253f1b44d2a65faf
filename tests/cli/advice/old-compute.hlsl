// Compute shaders have derivatives from shader model 6.6 on.
// dxc -T cs_6_0
[numthreads(8, 8, 1)]
void main(uint id : SV_GroupIndex) {
#if REMEDY == 1 // compile for shader model 6.6
    results[id] = tex.Sample(smp, table[id].xy);
#elif REMEDY == 2 // `SampleLevel`
    results[id] = tex.SampleLevel(smp, table[id].xy, 0);
#else
    results[id] = tex.Sample(smp, table[id].xy);
#endif
}
