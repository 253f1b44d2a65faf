// A sampler can differ too. An index that lacks the mark as well needs both repairs.
// dxc -T ps_6_8
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    uint layer = uint(p.uv.x * 4);
    SamplerState chosen = SamplerDescriptorHeap[NonUniformResourceIndex(layer)];
    Texture2D<float> shadow = ResourceDescriptorHeap[NonUniformResourceIndex(layer + 4)];
    float4 color = tex.SampleBias(chosen, p.uv * scale, edge); //~ resource-index-splits-quad
    color += shadow.SampleCmp(shadowSmp, p.uv * scale, edge); //~ resource-index-splits-quad
    color += bindless[layer + 8].Sample(smp, float2(p.uv.x, 0.5)); //~ nonuniform-index-unmarked resource-index-splits-quad
    color += bindless[NonUniformResourceIndex(uint(p.pos.x) / 16)].Sample(smp, p.uv);
    return color + bindless[NonUniformResourceIndex(layer)].SampleLevel(smp, p.uv, 0);
}
