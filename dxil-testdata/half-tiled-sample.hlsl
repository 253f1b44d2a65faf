// A 16-bit sample whose status is tested.
// dxc -T ps_6_2 -enable-16bit-types
#include "common.hlsli"

Texture2D<half4> packed : register(t7);

half4 main(Pixel p) : SV_Target {
    [branch] if (p.pos.x > edge) {
        uint status;
        half4 color = packed.Sample(smp, half2(p.uv) * half(scale), 0, 0.0, status); //~ derivative-in-divergent-flow
        return CheckAccessFullyMapped(status) ? color : 1;
    }
    return 0;
}
