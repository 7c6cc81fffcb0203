package org.curfs.protocol.trust;

import org.jspecify.annotations.Nullable;

/**
 * A machine's new certificate, and the authority's, in DER.
 *
 * @param authorityKey in PKCS #8, only for a meta server as it joins
 */
public record Grant(byte[] certificate, byte[] authority, byte @Nullable [] authorityKey) {}
