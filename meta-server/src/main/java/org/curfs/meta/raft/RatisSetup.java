package org.curfs.meta.raft;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.grpc.GrpcConfigKeys;
import org.apache.ratis.grpc.GrpcTlsConfig;
import org.apache.ratis.protocol.RaftGroup;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.util.ExitUtils;
import org.apache.ratis.util.SizeInBytes;
import org.apache.ratis.util.TimeDuration;
import org.curfs.protocol.trust.Trust;
import org.curfs.protocol.trust.VersionedTls;
import org.curfs.protocol.wire.Codec;

/** Builds the Ratis server of a member. */
final class RatisSetup {
    /** A leader that has been silent for this long, or up to twice that, is replaced. */
    static final Duration SILENCE = Duration.ofMillis(1500);

    private RatisSetup() {}

    static RaftServer build(Member.Settings settings, Trust trust, RaftGroup group, Replica replica)
            throws IOException {
        // On its first use this class takes over the uncaught exceptions of every thread, and would only log them.
        synchronized (RatisSetup.class) {
            Thread.UncaughtExceptionHandler ours = Thread.getDefaultUncaughtExceptionHandler();
            ExitUtils.disableSystemExit();
            Thread.setDefaultUncaughtExceptionHandler(ours);
        }
        VersionedTls tls = new VersionedTls(trust, Codec.VERSION);
        RaftProperties properties = new RaftProperties();
        RaftServerConfigKeys.setStorageDir(
                properties,
                List.of(settings.directory().resolve(Member.LOG_DIRECTORY).toFile()));
        GrpcConfigKeys.Server.setHost(properties, settings.listenHost());
        GrpcConfigKeys.Server.setPort(properties, settings.seat().raftPort());
        setTimes(properties);
        setLog(properties);
        Parameters parameters = new Parameters();
        GrpcConfigKeys.TLS.setConf(
                parameters,
                GrpcTlsConfig.newBuilder()
                        .setKeyManager(tls.keyManager())
                        .setTrustManager(tls.trustManager())
                        .setMutualTls(true)
                        .setProtocols("TLSv1.3")
                        .build());
        return RaftServer.newBuilder()
                .setServerId(RaftPeerId.valueOf(settings.seat().machine()))
                .setGroup(group)
                .setOption(RaftStorage.StartupOption.RECOVER)
                .setProperties(properties)
                .setParameters(parameters)
                .setStateMachine(replica)
                .build();
    }

    private static void setTimes(RaftProperties properties) {
        RaftServerConfigKeys.Rpc.setTimeoutMin(properties, millis(SILENCE.toMillis()));
        RaftServerConfigKeys.Rpc.setTimeoutMax(properties, millis(SILENCE.toMillis() * 2));
        RaftServerConfigKeys.Rpc.setFirstElectionTimeoutMin(properties, millis(200));
        RaftServerConfigKeys.Rpc.setFirstElectionTimeoutMax(properties, millis(800));
        RaftServerConfigKeys.LeaderElection.setLeaderStepDownWaitTime(properties, millis(SILENCE.toMillis() * 2));
        // By default a server that was paused for a minute closes itself.
        RaftServerConfigKeys.setCloseThreshold(properties, TimeDuration.valueOf(3650, TimeUnit.DAYS));
        RaftServerConfigKeys.setStagingTimeout(properties, millis(30_000));
        // The state machine detects repeated calls itself, so Ratis need not remember its replies.
        RaftServerConfigKeys.RetryCache.setExpiryTime(properties, millis(5000));
        RaftServerConfigKeys.Log.Appender.setWaitTimeMin(properties, millis(0));
        // A member that returns must hear from the leader before it calls an election.
        RaftServerConfigKeys.Log.Appender.setRetryPolicy(properties, "1ms,10, 500ms,1000000000");
    }

    private static void setLog(RaftProperties properties) {
        // It would sync a second entry after each commit, only to speed up a restart.
        RaftServerConfigKeys.Log.setLogMetadataEnabled(properties, false);
        // Otherwise a follower chains its appends, and once one has failed, all later ones fail silently.
        RaftServerConfigKeys.Log.setAppendEntriesComposeEnabled(properties, false);
        // A member that is gone must not keep the log growing.
        RaftServerConfigKeys.Log.setPurgeUptoSnapshotIndex(properties, true);
        RaftServerConfigKeys.Log.setPurgeGap(properties, 1);
        RaftServerConfigKeys.Log.setSegmentSizeMax(properties, SizeInBytes.valueOf(8 << 20));
        RaftServerConfigKeys.Snapshot.setAutoTriggerEnabled(properties, false);
        RaftServerConfigKeys.Snapshot.setRetentionFileNum(properties, 2);
    }

    private static TimeDuration millis(long count) {
        return TimeDuration.valueOf(count, TimeUnit.MILLISECONDS);
    }
}
