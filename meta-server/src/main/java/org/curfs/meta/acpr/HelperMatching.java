package org.curfs.meta.acpr;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.curfs.meta.acpr.RepairPlan.Helper;
import org.curfs.protocol.DiskId;

/**
 * Assigns k helpers (disks to read from) to each repair job, so that no disk helps two jobs. It is a bipartite matching
 * grown by augmenting paths, so a job is refused only if no choice of helpers for all would admit it. Jobs are named by
 * their place in the list.
 */
final class HelperMatching {
    private static final int FREE = -1;

    private final List<RepairJob> jobs;

    /** For each job, the disks of its helpers, numbered densely. */
    private final int[][] candidates;

    /** For each disk, the job that it helps. */
    private final int[] helped;

    /** For each job, the last search that came through it. */
    private final long[] visited;

    private long search;
    private int freeDisks;

    HelperMatching(List<RepairJob> jobs) {
        this.jobs = jobs;
        Map<DiskId, Integer> numbers = new HashMap<>();
        candidates = new int[jobs.size()][];
        for (int job = 0; job < candidates.length; job++) {
            candidates[job] = jobs.get(job).helpers().stream()
                    .mapToInt(helper -> numbers.computeIfAbsent(helper.disk(), _ -> numbers.size()))
                    .toArray();
        }
        helped = new int[numbers.size()];
        Arrays.fill(helped, FREE);
        visited = new long[jobs.size()];
        freeDisks = helped.length;
    }

    int freeDisks() {
        return freeDisks;
    }

    boolean tryAdd(int job) {
        int k = jobs.get(job).k();
        if (k > freeDisks) {
            return false;
        }
        for (int found = 0; found < k; found++) {
            search++;
            if (!findOneMoreDisk(job)) {
                remove(job);
                return false;
            }
            freeDisks--;
        }
        return true;
    }

    void remove(int job) {
        for (int disk : candidates[job]) {
            if (helped[disk] == job) {
                helped[disk] = FREE;
                freeDisks++;
            }
        }
    }

    List<Helper> helpersOf(int job) {
        List<Helper> helpers = new ArrayList<>();
        for (int i = 0; i < candidates[job].length; i++) {
            if (helped[candidates[job][i]] == job) {
                helpers.add(jobs.get(job).helpers().get(i));
            }
        }
        return helpers;
    }

    /** Takes a free disk, or else one from a job that can find itself another. */
    private boolean findOneMoreDisk(int job) {
        visited[job] = search;
        for (int disk : candidates[job]) {
            if (helped[disk] == FREE) {
                helped[disk] = job;
                return true;
            }
        }
        for (int disk : candidates[job]) {
            if (visited[helped[disk]] != search && findOneMoreDisk(helped[disk])) {
                helped[disk] = job;
                return true;
            }
        }
        return false;
    }
}
