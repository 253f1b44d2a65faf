// A quad op in a loop that lanes leave at different times.
// dxc -T ps_6_7
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    float2 uv = p.uv * scale;
#if REMEDY == 1 // `if (QuadAll(done)) break;`
    bool done = false;
    [loop] for (uint i = 0; i < count; i++) {
        float4 result = QuadReadAcrossX(uv.x);
        if (!done)
            color += result;
        done = done || color.a > edge;
        uv += color.xy;
        if (QuadAll(done))
            break;
    }
#elif REMEDY == 2 // run it before the loop
    float other = QuadReadAcrossX(uv.x);
    [loop] for (uint i = 0; i < count; i++) {
        color += other;
        if (color.a > edge)
            break;
        uv += color.xy;
    }
#else
    [loop] for (uint i = 0; i < count; i++) {
        color += QuadReadAcrossX(uv.x);
        if (color.a > edge)
            break;
        uv += color.xy;
    }
#endif
    return color;
}
