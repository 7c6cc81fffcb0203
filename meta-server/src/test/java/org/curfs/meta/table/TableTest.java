package org.curfs.meta.table;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class TableTest {
    private static final int HEAP_ROWS = 200;

    private final SplittableRandom random = new SplittableRandom(1);

    @Test
    void chronicleShelvesGiveTheSameAnswersAndScansAsTheHeap() {
        List<Long> opened = new ArrayList<>();
        Table spilling = new Table(HEAP_ROWS, rows -> {
            opened.add(rows);
            try {
                return CompletableFuture.completedFuture(Shelf.offHeap(rows));
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        });
        Map<Key, byte[]> model = new HashMap<>();
        List<Table> tables = List.of(spilling, Table.onHeap());
        tables.forEach(Table::startLoading);
        change(tables, model, 1500);
        tables.forEach(Table::finishLoading);
        for (int round = 0; round < 6; round++) {
            change(tables, model, 6000);
            assertThat(spilling.rowsOnHeap()).isLessThan(2 * HEAP_ROWS);
            for (Table table : tables) {
                Map<Key, byte[]> moment = new HashMap<>(model);
                Map<Key, byte[]> scanned = new HashMap<>();
                try (Table.Scan scan = table.scan()) {
                    while (scan.step(
                            (key, value) -> assertThat(scanned.put(key, value)).isNull())) {
                        change(tables, model, 10);
                    }
                }
                assertThat(scanned.keySet().equals(moment.keySet())).isTrue();
                scanned.forEach((key, value) -> assertThat(value).isEqualTo(moment.get(key)));
            }
        }
        assertThat(opened).as("it grows by adding maps").hasSizeGreaterThan(2);
        spilling.close();
    }

    @Test
    void rowsStayOnTheHeapUntilAShelfOpensAndForGoodIfNoneCan() {
        CompletableFuture<Shelf> shelf = new CompletableFuture<>();
        Table table = new Table(HEAP_ROWS, _ -> shelf);
        Map<Key, byte[]> model = new HashMap<>();
        change(List.of(table), model, 3000);
        assertThat(table.rowsOnHeap()).isEqualTo(model.size());

        shelf.completeExceptionally(new IOException("No JDK."));
        change(List.of(table), model, 3000);

        assertThat(table.rowsOnHeap()).isEqualTo(model.size());
    }

    @Test
    void aLoadOfAnySizeOpensNoShelfAndItsRowsCanBeScannedAndChanged() {
        Table table = new Table(HEAP_ROWS, _ -> {
            throw new AssertionError("A shelf was asked for.");
        });
        Map<Key, byte[]> model = new HashMap<>();
        table.startLoading();
        change(List.of(table), model, 60_000);
        table.finishLoading();
        assertThat(table.rowsOnHeap()).as("only long rows are not packed").isLessThan(model.size() / 100);

        for (int round = 0; round < 2; round++) {
            change(List.of(table), model, 40);
            Map<Key, byte[]> moment = new HashMap<>(model);
            try (Table.Scan scan = table.scan()) {
                change(List.of(table), model, 40);
                while (scan.step((key, value) -> assertThat(value).isEqualTo(moment.remove(key)))) {}
            }
            assertThat(moment).isEmpty();
        }
    }

    @Test
    void changesMoveLoadedRowsToShelves() throws IOException {
        Shelf shelf = Shelf.offHeap(100_000);
        Table table = new Table(HEAP_ROWS, _ -> CompletableFuture.completedFuture(shelf));
        Map<Key, byte[]> model = new HashMap<>();
        table.startLoading();
        change(List.of(table), model, 10_000);
        table.finishLoading();
        for (int i = 0; i < 10_000; i++) {
            table.put(new Key(("new" + i).getBytes(StandardCharsets.UTF_8)), new byte[1]);
        }

        model.forEach((key, value) -> {
            assertThat(table.get(key)).isEqualTo(value);
            assertThat(shelf.get(key)).isEqualTo(value.length > Shelf.MAX_VALUE_BYTES ? null : value);
        });
        table.close();
    }

    private void change(List<Table> tables, Map<Key, byte[]> model, int changes) {
        for (int i = 0; i < changes; i++) {
            Key key = new Key(("key" + random.nextInt(20_000)).getBytes(StandardCharsets.UTF_8));
            for (Table table : tables) {
                assertThat(table.get(key)).isEqualTo(model.get(key));
            }
            if (random.nextInt(4) == 0) {
                model.remove(key);
                tables.forEach(table -> table.remove(key));
            } else {
                byte[] value = new byte[1 + random.nextInt(random.nextInt(100) == 0 ? 5000 : 60)];
                random.nextBytes(value);
                model.put(key, value);
                tables.forEach(table -> table.put(key, value));
            }
        }
    }
}
