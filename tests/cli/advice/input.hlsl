// The note on derivatives of an input.
// dxc -T ps_6_7
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    bool wanted = p.pos.x > edge;
#if REMEDY == 1 // `QuadAny(condition)`
    [branch] if (QuadAny(wanted)) {
        float4 result = tex.Sample(smp, p.uv);
        [branch] if (wanted)
            color = result;
    }
#elif REMEDY == 2 // before the branch
    float4 result = tex.Sample(smp, p.uv);
    [branch] if (wanted)
        color = result;
#else
    [branch] if (wanted)
        color = tex.Sample(smp, p.uv);
#endif
    return color;
}
