package org.curfs.protocol.meta;

import org.jspecify.annotations.Nullable;

/**
 * The type, permissions and owner of an inode that is to be created. A setgid parent overrides the group, and a
 * parent's default ACL overrides the umask.
 *
 * @param mode type and permission bits, before the umask
 * @param target of a symbolic link
 */
public record NewInode(
        int mode,
        int umask,
        int uid,
        int gid,
        int device,
        @Nullable Name target) {}
