package org.curfs.protocol.trust;

import org.jspecify.annotations.Nullable;

/**
 * The reply to a machine that joins or renews: its new certificate and the certificate authority's, in DER.
 *
 * @param authorityKey in PKCS #8, only for a meta server as it joins
 */
public record Grant(byte[] certificate, byte[] authority, byte @Nullable [] authorityKey) {}
