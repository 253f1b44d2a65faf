// Lanes leave a loop at different times.
// dxc -T ps_6_6
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    float2 uv = p.uv * scale;
#if REMEDY == 1 // before the loop
    float2 dx = ddx(uv), dy = ddy(uv);
    [loop] for (uint i = 0; i < count; i++) {
        color += tex.SampleGrad(smp, uv, dx, dy);
        if (color.a > edge)
            break;
        uv += color.xy;
    }
#elif REMEDY == 2 // `SampleLevel`
    [loop] for (uint i = 0; i < count; i++) {
        color += tex.SampleLevel(smp, uv, 0);
        if (color.a > edge)
            break;
        uv += color.xy;
    }
#elif REMEDY == 3 // `if (QuadAll(done)) break;`
    bool done = false;
    [loop] for (uint i = 0; i < count; i++) {
        float4 result = tex.Sample(smp, uv);
        if (!done)
            color += result;
        done = done || color.a > edge;
        uv += color.xy;
        if (QuadAll(done))
            break;
    }
#else
    [loop] for (uint i = 0; i < count; i++) {
        color += tex.Sample(smp, uv);
        if (color.a > edge)
            break;
        uv += color.xy;
    }
#endif
    return color;
}
