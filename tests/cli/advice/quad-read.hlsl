// A quad op under a branch.
// dxc -T ps_6_7
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    float2 uv = p.uv * scale;
    bool wanted = p.pos.x > edge;
#if REMEDY == 1 // run it before the branch
    float other = QuadReadAcrossX(uv.x);
    [branch] if (wanted)
        color = other;
#elif REMEDY == 2 // `QuadAny(condition)`
    [branch] if (QuadAny(wanted)) {
        float4 result = QuadReadAcrossX(uv.x);
        [branch] if (wanted)
            color = result;
    }
#else
    [branch] if (wanted)
        color = QuadReadAcrossX(uv.x);
#endif
    return color;
}
