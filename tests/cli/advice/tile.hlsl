// A branch on a screen tile.
// dxc -T ps_6_7
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    bool wanted = table[uint(p.pos.x) / 16].x > 0;
#if REMEDY == 1 // `QuadAny(condition)`
    [branch] if (QuadAny(wanted)) {
        float4 sampled = tex.Sample(smp, p.uv * scale);
        if (wanted)
            color = sampled;
    }
#elif REMEDY == 2 // before the branch
    float4 sampled = tex.Sample(smp, p.uv * scale);
    [branch] if (wanted)
        color = sampled;
#else
    [branch] if (wanted)
        color = tex.Sample(smp, p.uv * scale);
#endif
    return color;
}
