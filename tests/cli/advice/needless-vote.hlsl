// A vote on a flat input.
// dxc -T ps_6_7
float4 main(Pixel p) : SV_Target {
#if REMEDY == 1 // use the condition itself
    [branch] if (p.material == mode)
#else
    [branch] if (QuadAny(p.material == mode))
#endif
        return tex.Sample(smp, p.uv * scale);
    return 0;
}
