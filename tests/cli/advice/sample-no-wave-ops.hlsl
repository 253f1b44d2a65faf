// The device cannot vote.
// dxc -T ps_6_0
// with --lacks wave-ops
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
#else
    [branch] if (wanted)
        color = tex.Sample(smp, uv);
#endif
    return color;
}
