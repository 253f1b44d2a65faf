// This follows the advice to take gradients before the branch, and DXC moves them back in.
// dxc -T ps_6_6
Texture2D tex : register(t0);
SamplerState smp : register(s0);
float4 main(float2 uv : TEXCOORD, float mask : MASK) : SV_Target {
    float2 warped = uv * uv;
    float2 across = ddx(warped); //~ derivative-in-divergent-flow
    float2 down = ddy(warped); //~ derivative-in-divergent-flow
    float4 result = 0;
    if (mask > 0)
        result = tex.SampleGrad(smp, warped, across, down);
    return result;
}
