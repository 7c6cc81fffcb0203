package org.curfs.protocol.net;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.Transport;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.MetaCall;
import org.curfs.protocol.meta.PoolRequest;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FailoverTest {
    private Lan lan;

    @BeforeEach
    void start(@TempDir Path root) throws IOException {
        lan = new Lan(root);
    }

    @AfterEach
    void stop() throws Exception {
        lan.close();
    }

    private static Transport.Handler<Incoming<MetaCall>> noting(List<MetaCall> calls, CompletableFuture<Done> reply) {
        return in -> {
            calls.add(in.request());
            return reply;
        };
    }

    @Test
    void unansweredCallsFollowAHintToTheNextLeaderWithTheirNumbersAndOrder() throws Exception {
        List<MetaCall> before = new CopyOnWriteArrayList<>();
        List<MetaCall> after = new CopyOnWriteArrayList<>();
        Lan.Node first = lan.server().lead(noting(before, new CompletableFuture<>()));
        Lan.Node client = lan.client(first.address);
        List<CompletableFuture<Done>> calls = IntStream.range(0, 50)
                .mapToObj(i -> client.call(new PoolRequest.CloseSession(new SessionId(i))))
                .toList();
        await().until(() -> before.size() == 50);
        Lan.Node second = lan.server().lead(noting(after, Futures.done()));
        first.run(services -> services.follow(second.address));

        Lan.get(Futures.all(calls));
        assertThat(after).isEqualTo(before).allMatch(call -> call.settledBelow() == 1);
        Lan.get(client.call(new PoolRequest.Sync()));
        assertThat(after.getLast().settledBelow()).isEqualTo(51);
    }

    @Test
    void oneAddressIsEnoughToOutliveThatMember() throws Exception {
        Lan.Node first = lan.server().lead(_ -> Futures.done());
        Lan.Node second = lan.server();
        first.run(services -> services.announceMembers(List.of(first.address, second.address)));
        Lan.Node client = lan.client(first.address);
        Lan.get(client.call(new PoolRequest.Sync()));
        first.network.close();
        CompletableFuture<Done> stalled = client.call(new PoolRequest.Sync());
        second.lead(_ -> Futures.done());
        assertThat(Lan.get(stalled)).isEqualTo(Done.DONE);
    }

    @Test
    void onlyALossOfLeadershipIsRetried() throws Exception {
        AtomicInteger attempts = new AtomicInteger();
        Lan.Node leader = lan.server()
                .lead(_ -> attempts.incrementAndGet() < 3
                        ? CompletableFuture.failedFuture(new NotLeaderException())
                        : Fault.UNAVAILABLE.failed("Disk 1 is missing."));
        assertThat(Lan.failure(lan.client(leader.address).call(new PoolRequest.Sync())))
                .hasMessage("Disk 1 is missing.");
        assertThat(attempts).hasValue(3);
    }

    @Test
    void aCallGivesUpWhenNobodyLeadsAndIsThenSettled() throws Exception {
        Lan.Node member = lan.server();
        Timeouts hasty = new Timeouts(Duration.ofSeconds(30), Duration.ofSeconds(60), Duration.ofMillis(300));
        Lan.Node client = lan.new Node(lan.founder, hasty, List.of(member.address));
        PoolException failure = Lan.failure(client.call(new PoolRequest.Sync()));
        assertThat(failure.fault()).isEqualTo(Fault.UNAVAILABLE);
        assertThat(failure).hasMessageContaining("No meta server leads");

        List<MetaCall> calls = new CopyOnWriteArrayList<>();
        member.lead(noting(calls, Futures.done()));
        Lan.get(client.call(new PoolRequest.Sync()));
        assertThat(calls).extracting(MetaCall::settledBelow).containsExactly(2L);
    }
}
