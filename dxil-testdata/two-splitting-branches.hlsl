// The finding names the outer branch too: moving above the inner one is not enough.
// dxc -T ps_6_6
Texture2D tex : register(t0);
SamplerState smp : register(s0);
float4 main(float2 uv : TEXCOORD, float2 mask : MASK) : SV_Target {
    float4 result = 0;
    [branch]
    if (mask.x > 0) {
        float2 warped = uv * uv;
        result = tex.SampleLevel(smp, warped, 0);
        [branch] if (mask.y > 0)
            result += tex.Sample(smp, warped); //~ derivative-in-divergent-flow
    }
    return result;
}
