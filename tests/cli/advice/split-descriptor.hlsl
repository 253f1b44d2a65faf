// A texture that differs within the quad.
// dxc -T ps_6_0
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    Texture2D layer = bindless[NonUniformResourceIndex(uint(p.uv.x * 4))];
#if REMEDY == 1 // `SampleGrad`
    color = layer.SampleGrad(smp, p.uv * scale, ddx(p.uv * scale), ddy(p.uv * scale));
#elif REMEDY == 2 // `SampleLevel`
    color = layer.SampleLevel(smp, p.uv * scale, 0);
#else
    color = layer.Sample(smp, p.uv * scale);
#endif
    return color;
}
