// A shadow map that differs within the quad.
// dxc -T ps_6_8
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    Texture2D layer = bindless[NonUniformResourceIndex(uint(p.uv.x * 4))];
#if REMEDY == 1 // `SampleCmpLevelZero`
    color = layer.SampleCmpLevelZero(shadowSmp, p.uv, edge);
#elif REMEDY == 2 // `SampleCmpGrad`
    color = layer.SampleCmpGrad(shadowSmp, p.uv, edge, ddx(p.uv), ddy(p.uv));
#else
    color = layer.SampleCmp(shadowSmp, p.uv, edge);
#endif
    return color;
}
