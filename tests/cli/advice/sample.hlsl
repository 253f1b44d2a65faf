// A sample under a branch, in a model that spells a vote as quad reads.
// dxc -T ps_6_0
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    float2 uv = p.uv * scale;
    bool wanted = p.pos.x > edge;
#if REMEDY == 1 // before the branch, pass them to `SampleGrad`
    float2 dx = ddx(uv), dy = ddy(uv);
    [branch] if (wanted)
        color = tex.SampleGrad(smp, uv, dx, dy);
#elif REMEDY == 2 // `SampleLevel`
    [branch] if (wanted)
        color = tex.SampleLevel(smp, uv, 0);
#elif REMEDY == 3 // `QuadAny(condition)`
    [branch] if (QuadAny(wanted)) {
        float4 result = tex.Sample(smp, uv);
        [branch] if (wanted)
            color = result;
    }
#else
    [branch] if (wanted)
        color = tex.Sample(smp, uv);
#endif
    return color;
}
