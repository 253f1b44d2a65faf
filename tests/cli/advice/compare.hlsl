// Before shader model 6.8, a comparison has no form with gradients.
// dxc -T ps_6_6
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    float2 uv = p.uv * scale;
    bool wanted = p.pos.x > edge;
#if REMEDY == 1 // `SampleCmpLevelZero`
    [branch] if (wanted)
        color = depth.SampleCmpLevelZero(shadowSmp, uv, edge);
#elif REMEDY == 2 // `QuadAny(condition)`
    [branch] if (QuadAny(wanted)) {
        float4 result = depth.SampleCmp(shadowSmp, uv, edge);
        [branch] if (wanted)
            color = result;
    }
#else
    [branch] if (wanted)
        color = depth.SampleCmp(shadowSmp, uv, edge);
#endif
    return color;
}
