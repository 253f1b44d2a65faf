// A feedback write cannot move, but it has a gradient form.
// dxc -T ps_6_5
#include "common.hlsli"

FeedbackTexture2D<SAMPLER_FEEDBACK_MIN_MIP> feedback : register(u3);

float4 main(Pixel p) : SV_Target {
    if (p.pos.x > edge)
        feedback.WriteSamplerFeedbackBias(tex, smp, p.uv * scale, 1.0); //~ derivative-in-divergent-flow
    return 0;
}
