package org.curfs.protocol.meta;

/**
 * A request to the meta server, which keeps the pool's metadata, with a reply of type R. A change is answered once it
 * has reached the kernels of the disks that mirror the log; those marked <em>durable</em> only once they and all before
 * them are synced. The meta server checks no permissions: the client's kernel does.
 */
public sealed interface MetaRequest<R>
        permits NamespaceRequest,
                LanRequest,
                FileRequest,
                StripeRequest,
                PoolRequest,
                LabelRequest,
                LeaseRequest,
                ExportRequest,
                HealingRequest {}
