// One line under one branch: shown once, with its four calls.
// dxc -T ps_6_6
Texture2D tex : register(t0);
SamplerState smp : register(s0);
float tap(float2 at) { return tex.Sample(smp, at).r; } //~ derivative-in-divergent-flow
float4 main(float2 uv : TEXCOORD, float wet : WET) : SV_Target {
    if (wet <= 0)
        return 0;
    float a = tap(uv * 2);
    float b = tap(uv * 3);
    float c = tap(uv * 5);
    float d = tap(uv * 7);
    return float4(a, b, c, d);
}
