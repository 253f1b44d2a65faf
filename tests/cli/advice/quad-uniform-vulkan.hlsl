// Flow that is only quad-uniform.
// dxc -T ps_6_6
// with --profile vulkan
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    float2 uv = p.uv * scale;
#if REMEDY == 1 // branch on `QuadAny`
    [branch] if (QuadAny(p.uv.x > edge))
        color = tex.Sample(smp, uv);
#else
    [branch] if (QuadReadLaneAt(p.uv.x, 0) > edge)
        color = tex.Sample(smp, uv);
#endif
    return color;
}
