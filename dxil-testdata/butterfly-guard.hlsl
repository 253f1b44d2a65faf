// Every lane computes the same sum, the same maximum and the same contrast.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float z = p.pos.z, x = QuadReadAcrossX(z), y = QuadReadAcrossY(z), d = QuadReadAcrossDiagonal(z);
    float sum = z + x;
    sum += QuadReadAcrossY(sum);
    if (sum > edge || max(max(z, x), max(y, d)) > scale || max(abs(z - x), abs(y - d)) > 0.5)
        return tex.Sample(smp, p.uv * scale);
    return 0;
}
