// A coordinate from a wave op, in a model without the attribute.
// dxc -T ps_6_6
#if REMEDY == 3
[WaveOpsIncludeHelperLanes]
#endif
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
#if REMEDY == 1 // each lane's own data
    color = tex.Sample(smp, p.uv * weights[p.material].x);
#elif REMEDY == 2 // `SampleLevel`
    color = tex.SampleLevel(smp, p.uv * weights[WaveReadLaneFirst(p.material)].x, 0);
#elif REMEDY == 3 // `ps_6_7`
    color = tex.Sample(smp, p.uv * weights[WaveReadLaneFirst(p.material)].x);
#else
    color = tex.Sample(smp, p.uv * weights[WaveReadLaneFirst(p.material)].x);
#endif
    return color;
}
