// The sample is written before the branch and runs after it. The compiler has moved nothing.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float4 color = p.pos;
    [unroll] for (int layer = 0;
                  layer < 2; layer++)
    {
        if (layer > 0) { color *= layers.Sample(smp, float3(p.uv * scale, layer)); } //~ derivative-in-divergent-flow
        if (color.x < edge)
            break;
    }
    return color;
}
