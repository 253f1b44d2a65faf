// A plain derivative.
// dxc -T ps_6_7
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    float2 uv = p.uv * scale;
    bool wanted = p.pos.x > edge;
#if REMEDY == 1 // compute it before the branch
    float2 width = fwidth(uv);
    [branch] if (wanted)
        color = width.xyxy;
#elif REMEDY == 2 // `QuadAny(condition)`
    [branch] if (QuadAny(wanted)) {
        float4 result = fwidth(uv).xyxy;
        [branch] if (wanted)
            color = result;
    }
#else
    [branch] if (wanted)
        color = fwidth(uv).xyxy;
#endif
    return color;
}
