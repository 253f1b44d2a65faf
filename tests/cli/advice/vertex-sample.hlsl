// The vertex stage has no derivatives.
// dxc -T vs_6_0
float4 main(float2 uv : TEXCOORD) : SV_Position {
#if REMEDY == 1 // `SampleLevel`
    return tex.SampleLevel(smp, uv, 0);
#else
    return tex.Sample(smp, uv);
#endif
}
