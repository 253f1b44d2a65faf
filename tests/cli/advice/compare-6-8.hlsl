// A comparison with gradients.
// dxc -T ps_6_8
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    float2 uv = p.uv * scale;
    bool wanted = p.pos.x > edge;
#if REMEDY == 1 // `SampleCmpLevelZero`
    [branch] if (wanted)
        color = depth.SampleCmpLevelZero(shadowSmp, uv, edge);
#elif REMEDY == 2 // `SampleCmpGrad`
    float2 dx = ddx(uv), dy = ddy(uv);
    [branch] if (wanted)
        color = depth.SampleCmpGrad(shadowSmp, uv, edge, dx, dy);
#elif REMEDY == 3 // `QuadAny(condition)`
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
