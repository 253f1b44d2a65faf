// Votes below 6.7, after the optimiser has merged and negated them.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    if (or(mode == 1, !QuadAll(p.pos.x > edge)))
        color += tex.Sample(smp, p.uv * scale);
    if (and(QuadAny(p.uv.x < 0.5), QuadAny(p.material + uint(p.pos.y))))
        color += detail.Sample(smp, p.uv * scale);
    uint bits = uint(p.pos.y) & 1;
    if (QuadReadAcrossX(bits) + QuadReadAcrossY(bits) + bits + QuadReadAcrossDiagonal(bits) == 4)
        color += depth.Sample(smp, p.uv * scale);
    return color;
}
