// No kernel may read a texture that it writes, so the raised rates are copied back.

@compute @workgroup_size(WORKGROUP)
fn adopt(invocation: Invocation) {
    if number(invocation) < 3u * part.surface_patches {
        textureStore(new_rates, texel(number(invocation)), textureLoad(raised, texel(number(invocation)), 0));
    }
}
