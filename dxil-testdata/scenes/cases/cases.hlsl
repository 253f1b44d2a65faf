// Cases of `dxil-testdata/`, written correctly. Each entry point has the name of its case.
// dxc -T ps_6_7
#include "scene.hlsli"

// Unlike `?:`, a call evaluates both of its values.
float4 pick(bool condition, float4 ifTrue, float4 ifFalse) { return condition ? ifTrue : ifFalse; }

float4 computed_before_branch(Pixel p) : SV_Target {
    return pick(p.pos.x > edge, fetch(tex, p.uv * scale), 0);
}

float4 computed_in_else(Pixel p) : SV_Target {
    return pick(p.pos.x > edge, fetch(tex, p.uv * scale + 0.25), table[p.material] * sin(p.uv.x));
}

float4 quadany_and_lane_condition(Pixel p) : SV_Target {
    return pick(and(QuadAny(p.pos.x > edge), p.uv.y > 0.5), fetch(tex, p.uv * scale), 0);
}

float4 helper_lane_branch(Pixel p) : SV_Target {
    return fetch(tex, p.uv * scale);
}

float4 pixel_tile_branch(Pixel p) : SV_Target {
    return pick(table[uint(p.pos.x) >> 4].x > 0, fetch(tex, p.uv * scale), 0);
}

float4 early_return(Pixel p) : SV_Target {
    return pick(p.uv.x >= edge, fetch(tex, p.uv * scale), 0);
}

float4 per_lane_trip_count(Pixel p) : SV_Target {
    float4 color = 0;
    [loop] for (uint i = 0; i < 64; i++)
        color += pick(i < uint(p.pos.x), fetch(layers, float3(p.uv * scale, i)), 0);
    return color;
}

float4 light_loop_continue(Pixel p) : SV_Target {
    float4 color = 0;
    [loop] for (uint i = 0; i < count; i++) {
        color += detail.Sample(smp, p.uv * i);
        color += pick(distance(table[i].xy, p.uv) > edge, 0, fetch(tex, p.uv - table[i].xy));
    }
    return color;
}

float4 per_lane_switch(Pixel p) : SV_Target {
    uint arm = uint(p.uv.x * 4);
    float4 later = pick(arm == 1, table[mode], pick(arm == 2, fetch(detail, p.uv + fixedUv), 0));
    return pick(arm == 0, fetch(tex, p.uv * scale), later);
}

float4 sample_bias_in_branch(Pixel p) : SV_Target {
    return pick(p.pos.x > edge, SAMPLE_BIAS(tex, p.uv * scale, p.uv.y, int2(1, -1), 0.0), 0);
}

float4 sample_cmp_in_branch(Pixel p) : SV_Target {
    return pick(p.pos.x > edge, compare(p.uv * scale, p.pos.z), 1);
}

float4 fwidth_in_branch(Pixel p) : SV_Target {
    return pick(p.pos.x > edge, fwidth(p.uv.x * p.uv.y), 0);
}

float4 lod_query_in_branch(Pixel p) : SV_Target {
    return pick(p.pos.x > edge, tex.CalculateLevelOfDetail(smp, p.uv * scale), 0);
}

float4 cube_in_branch(Pixel p) : SV_Target {
    return pick(p.pos.x > edge, fetch(cube, float3(p.uv, p.uv.x * scale)), 0);
}

float4 guarded_bindless_sample(Pixel p) : SV_Target {
    uint index = uint(p.uv.x * 64);
    float4 color = 0;
    [loop] for (uint i = 0; i < count; i++)
        color = pick(i == index, fetch(bindless[i], p.uv * scale), color);
    return color;
}

float4 dependent_reads_in_branch(Pixel p) : SV_Target {
    return pick(p.pos.x > edge, fetch(tex, p.uv + detail.Sample(smp, p.uv * scale).xy), 0);
}

float4 vector_derivative(Pixel p) : SV_Target {
    return pick(p.pos.x > edge, ddx(p.pos * scale), 0);
}

float4 unoptimised_build(Pixel p) : SV_Target {
    return pick(p.pos.x > edge, fetch(tex, p.uv * scale), 0);
}

float4 local_array_per_lane_store(Pixel p) : SV_Target {
    float steps[4] = {edge, scale, fixedUv.x, fixedUv.y};
    if (p.pos.x > edge)
        steps[count & 3] = 1;
    return pick(steps[mode & 3] > 0.5, fetch(tex, p.uv * scale), 0);
}

float unrolled_helper(Pixel p) : SV_Target {
    float sum = 0;
    [unroll] for (uint i = 0; i < 4; i++)
        sum += pick(sum > edge, 0, fetch(depth, p.uv + weights[i].xy)).x;
    return sum;
}

float4 shared_coordinate(Pixel p) : SV_Target {
    return pick(p.pos.x > edge, fetch(tex, p.uv * scale) * fetch(detail, p.uv * scale), 0);
}

float4 kernel_in_lane_loop(Pixel p) : SV_Target {
    float4 color = 0;
#ifdef GRADIENT
    // As in kernel-by-lane.hlsl, this keeps the same lanes absent.
    float2 dx = ddx(p.uv), dy = ddy(p.uv);
    [loop] for (uint i = 0; i < uint(p.pos.x * 4); i++)
        color += tex.SampleGrad(smp, p.uv * table[i].z + table[i].xy, dx * table[i].z, dy * table[i].z);
#else
    [loop] for (uint i = 0; i < 256; i++)
        color += pick(i < uint(p.pos.x * 4), fetch(tex, p.uv * table[i].z + table[i].xy), 0);
#endif
    return color;
}

float4 coordinate_chosen_in_branch(Pixel p) : SV_Target {
    uint arm = uint(p.pos.y * 4) & 3;
    float2 uv = arm == 0 ? p.uv * scale : arm == 1 ? p.uv + fixedUv : p.uv;
    return pick(p.pos.x < edge, 0, SAMPLE_BIAS(tex, uv, edge, int2(1, 0), 2.0));
}

float guarded_by_constant(Pixel p) : SV_Target {
    // A select would let the optimiser sink the sample.
    return lerp(1, compare(p.uv * scale, p.pos.z), float(p.pos.x > edge) * float(mode == 1));
}

float4 octaves_after_return(Pixel p) : SV_Target {
    float4 noise = 0;
    float2 uv = p.uv;
    [loop] for (uint i = 0; i < count; i++, uv *= 2)
        noise += fetch(tex, uv);
    return pick(p.pos.x < edge, 0, noise);
}

float4 masked_constant_index(Pixel p) : SV_Target {
    return pick(p.pos.x > edge, fetch(tex, p.uv + weights[uint(p.pos.y * 8) & 7].xy), 0);
}

float4 store_in_other_arm(Pixel p) : SV_Target {
    float us[2] = {p.uv.x, p.uv.y};
    float4 color = pick(p.pos.x > edge, fetch(tex, float2(us[mode & 1], 0)), 0);
    us[count & 1] *= p.pos.x > edge ? 1 : 8;
    return color + us[0];
}

float4 vector_kernel_in_lane_loop(Pixel p) : SV_Target {
    float4 color = 0;
#ifdef GRADIENT
    float2 dx = ddx(p.uv), dy = ddy(p.uv);
    [loop] for (uint i = 0; i < uint(p.pos.x * 4); i++) {
        float2 size = weights[i & 7].xy + 1;
        float2 at = (p.uv * table[i].zw + table[i].xy).yx / size;
        color += tex.SampleGrad(smp, at, (dx * table[i].zw).yx / size, (dy * table[i].zw).yx / size);
    }
#else
    [loop] for (uint i = 0; i < 256; i++) {
        float2 at = (p.uv * table[i].zw + table[i].xy).yx / (weights[i & 7].xy + 1);
        color += pick(i < uint(p.pos.x * 4), fetch(tex, at), 0);
    }
#endif
    return color;
}

float filter_under_two_branches(Pixel p) : SV_Target {
    float sum = 0.5;
    [loop] for (uint i = 0; i < count; i++)
        sum += table[i + 4].z * compare(p.uv + table[i + 4].xy, p.pos.z);
    float light = min(p.pos.x - edge, 1.5 - p.uv.y) < 0 ? sum : 0.5;
    return p.pos.x > edge ? light * scale : 1;
}

float4 loops_in_switch(Pixel p) : SV_Target {
    float4 first = scale, other = scale;
    float2 uv = p.uv;
    [loop] for (uint i = 0; i < count; i++, uv *= uv)
        first += fetch(tex, uv);
    uv = p.uv;
    [loop] for (uint j = 0; j < mode; j++, uv *= uv)
        other += fetch(detail, uv);
    uint arm = uint(p.pos.x * 3);
    return pick(arm == 0 || arm == 3, first, pick(arm == 1, scale, pick(arm == 2, table[0], other)));
}

float4 unoptimised_out_parameters(Pixel p) : SV_Target {
    uint width, height;
    tex.GetDimensions(width, height);
    return pick(p.uv.x < edge, 0, fetch(tex, p.pos.xy / float2(width + 1, height + 1)));
}

float4 clamped_constant_index(Pixel p) : SV_Target {
    int index = int(p.pos.x * 9) - 4;
    float2 offset = weights[clamp(index, 0, 7)].xy + weights[min(uint(index), 5)].zw;
    offset += weights[index > 2 ? 6 : 3].xz + weights[index < 1].yw;
    return pick(p.uv.x < edge, 0, fetch(tex, p.uv + offset));
}

float4 sample_in_second_round(Pixel p) : SV_Target {
    return pick(p.pos.x >= edge, p.pos * fetch(layers, float3(p.uv * scale, 1)), p.pos);
}

float4 compiler_sinks_within_loop(Pixel p) : SV_Target {
    float color = 0;
    [loop] for (uint i = 0; i < count; i++)
        color += (p.pos.x > weights[i & 7].y) * ddx(p.uv.x * weights[i & 7].x);
    return color;
}

float4 fetch_only_absent_lanes_need(Pixel p) : SV_Target {
    float4 shift = pick(p.uv.x * 64 < 21, detail.Sample(smp, p.uv * scale), detail.Sample(smp, p.uv * scale + 1));
    return pick(p.pos.x > edge, 0, fetch(tex, p.uv + shift.xy));
}
