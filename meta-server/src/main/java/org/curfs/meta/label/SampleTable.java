package org.curfs.meta.label;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.curfs.protocol.meta.Label;
import smile.data.DataFrame;
import smile.data.Tuple;
import smile.data.formula.Formula;
import smile.data.measure.NominalScale;
import smile.data.type.DataTypes;
import smile.data.type.StructField;
import smile.data.type.StructType;

/**
 * Training samples as a data frame for the Smile machine-learning library: a column for each feature, in order, and
 * then the label.
 */
public final class SampleTable {
    private static final String LABEL = "label";

    private final List<Sample> samples;
    /** The values that each nominal feature has in the samples. Level 0 stands for any other. */
    private final Map<Feature, double[]> levels = new EnumMap<>(Feature.class);

    /** The labels that occur in the samples, since Smile's ensembles need classes without gaps. */
    private final List<Label> labels;

    private final StructType schema;

    public SampleTable(List<Sample> samples) {
        this.samples = samples;
        labels = samples.stream().map(Sample::label).distinct().sorted().toList();
        List<StructField> fields = new ArrayList<>();
        for (Feature feature : Feature.values()) {
            if (feature.isNominal()) {
                double[] values = samples.stream()
                        .mapToDouble(sample -> sample.features()[feature.ordinal()])
                        .distinct()
                        .sorted()
                        .toArray();
                levels.put(feature, values);
                String[] names = IntStream.rangeClosed(0, values.length)
                        .mapToObj(Integer::toString)
                        .toArray(String[]::new);
                fields.add(new StructField(feature.name(), DataTypes.IntType, new NominalScale(names)));
            } else {
                fields.add(new StructField(feature.name(), DataTypes.DoubleType));
            }
        }
        fields.add(new StructField(LABEL, DataTypes.IntType));
        schema = new StructType(fields);
    }

    public static Formula formula() {
        return Formula.lhs(LABEL);
    }

    public List<Sample> samples() {
        return samples;
    }

    /** The label that a class in the last column stands for. */
    public Label label(int index) {
        return labels.get(index);
    }

    public DataFrame frame() {
        return DataFrame.of(schema, samples.stream().map(this::row).toList());
    }

    /** The row of any sample, also of one that is not in the table. */
    public Tuple row(Sample sample) {
        Object[] cells = new Object[schema.length()];
        for (Feature feature : Feature.values()) {
            double value = sample.features()[feature.ordinal()];
            double[] known = levels.get(feature);
            if (known == null) {
                cells[feature.ordinal()] = value;
            } else {
                cells[feature.ordinal()] = Math.max(0, Arrays.binarySearch(known, value) + 1);
            }
        }
        cells[cells.length - 1] = labels.indexOf(sample.label());
        return Tuple.of(schema, cells);
    }
}
