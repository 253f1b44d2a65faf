// A coordinate from a UAV.
// dxc -T ps_6_0
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
#if REMEDY == 1 // through an SRV
    color = tex.Sample(smp, table[uint(p.pos.x)].xy);
#elif REMEDY == 2 // `SampleLevel`
    color = tex.SampleLevel(smp, results[uint(p.pos.x)].xy, 0);
#else
    color = tex.Sample(smp, results[uint(p.pos.x)].xy);
#endif
    return color;
}
