package org.curfs.erasure;

/** An immutable matrix over {@link GaloisField}. */
final class Matrix {
    private final byte[][] rows;

    private Matrix(byte[][] rows) {
        this.rows = rows;
    }

    /**
     * The (k+m) by k matrix that turns data chunks into all chunks: the identity above ISA-L's Cauchy matrix. Every
     * square part of a Cauchy matrix is invertible, so any k rows are. With k = 1 any non-zero column would do, and
     * ones make each parity a plain copy.
     */
    static Matrix generator(int k, int m) {
        byte[][] rows = new byte[k + m][k];
        for (int row = 0; row < k; row++) {
            rows[row][row] = 1;
        }
        for (int row = k; row < k + m; row++) {
            for (int column = 0; column < k; column++) {
                rows[row][column] = k == 1 ? 1 : GaloisField.inverse((byte) (row ^ column));
            }
        }
        return new Matrix(rows);
    }

    byte get(int row, int column) {
        return rows[row][column];
    }

    Matrix selectRows(int[] indexes) {
        byte[][] selected = new byte[indexes.length][];
        for (int i = 0; i < indexes.length; i++) {
            selected[i] = rows[indexes[i]];
        }
        return new Matrix(selected);
    }

    Matrix times(Matrix right) {
        byte[][] product = new byte[rows.length][right.rows[0].length];
        for (int row = 0; row < rows.length; row++) {
            for (int i = 0; i < right.rows.length; i++) {
                addMultiple(rows[row][i], right.rows[i], product[row]);
            }
        }
        return new Matrix(product);
    }

    /**
     * Gauss-Jordan elimination: the row operations that turn this into the identity turn the identity into its inverse.
     */
    Matrix inverse() {
        int size = rows.length;
        byte[][] left = new byte[size][];
        byte[][] right = new byte[size][size];
        for (int row = 0; row < size; row++) {
            left[row] = rows[row].clone();
            right[row][row] = 1;
        }
        for (int column = 0; column < size; column++) {
            int pivot = pivotRow(left, column);
            swap(left, column, pivot);
            swap(right, column, pivot);
            byte scale = GaloisField.inverse(left[column][column]);
            scale(scale, left[column]);
            scale(scale, right[column]);
            for (int row = 0; row < size; row++) {
                if (row != column) {
                    byte factor = left[row][column];
                    addMultiple(factor, left[column], left[row]);
                    addMultiple(factor, right[column], right[row]);
                }
            }
        }
        return new Matrix(right);
    }

    private static int pivotRow(byte[][] rows, int column) {
        for (int row = column; row < rows.length; row++) {
            if (rows[row][column] != 0) {
                return row;
            }
        }
        throw new ArithmeticException("the matrix is singular");
    }

    private static void swap(byte[][] rows, int a, int b) {
        byte[] held = rows[a];
        rows[a] = rows[b];
        rows[b] = held;
    }

    private static void scale(byte factor, byte[] row) {
        for (int i = 0; i < row.length; i++) {
            row[i] = GaloisField.multiply(factor, row[i]);
        }
    }

    private static void addMultiple(byte factor, byte[] source, byte[] target) {
        if (factor == 0) {
            return;
        }
        for (int i = 0; i < source.length; i++) {
            target[i] ^= GaloisField.multiply(factor, source[i]);
        }
    }
}
