// A branch on a wave op, in a model that has the attribute.
// dxc -T ps_6_7
#if REMEDY == 1
[WaveOpsIncludeHelperLanes]
#endif
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    float2 uv = p.uv * scale;
    bool wanted = p.pos.x > edge;
#if REMEDY == 1 // add `[WaveOpsIncludeHelperLanes]`
    [branch] if (WaveActiveAnyTrue(wanted))
        color = tex.Sample(smp, uv);
#elif REMEDY == 2 // branch on `QuadAny`
    [branch] if (QuadAny(wanted))
        color = tex.Sample(smp, uv);
#elif REMEDY == 3 // `SampleLevel`
    [branch] if (WaveActiveAnyTrue(wanted))
        color = tex.SampleLevel(smp, uv, 0);
#else
    [branch] if (WaveActiveAnyTrue(wanted))
        color = tex.Sample(smp, uv);
#endif
    return color;
}
