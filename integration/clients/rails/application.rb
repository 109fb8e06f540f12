# Active Record over mysql2, against the empty database $DB_NAME at $DB_HOST:$DB_PORT. Prints the schema's dump.

require "active_record"
require "stringio"

ActiveRecord::Base.establish_connection(
  adapter: "mysql2", host: ENV["DB_HOST"], port: ENV["DB_PORT"].to_i, username: "root", database: ENV["DB_NAME"], encoding: "utf8mb4"
)
ActiveRecord::Migration.verbose = false

def expect(want, got)
  raise "got #{got.inspect}, want #{want.inspect}" unless got == want
end

def expect_dump(want)
  raise "the dump gained #{dump.lines - want.lines} and lost #{want.lines - dump.lines}" unless dump == want
end

def expect_error(kind)
  yield
  raise "no #{kind}"
rescue kind
  nil
end

def dump
  ActiveRecord::SchemaDumper.dump(ActiveRecord::Base.connection, StringIO.new).string
end

class CreateLibrary < ActiveRecord::Migration[6.1]
  def change
    create_table :authors, comment: "who's written" do |t|
      t.string :name, null: false, limit: 80, comment: "in full", index: { unique: true }
      t.string :login, collation: "utf8mb4_bin", default: ""
      t.string :country, limit: 2, charset: "ascii", default: "NZ"
      t.boolean :active, default: true, null: false
      t.integer :books_count, default: 0, unsigned: true
      t.integer :lock_version, default: 0, null: false
      t.json :settings
      t.timestamps precision: 6
    end
    create_table :books do |t|
      t.references :author, null: false, foreign_key: { on_delete: :cascade }
      t.references :sequel, foreign_key: { to_table: :books, on_delete: :nullify, on_update: :cascade }
      t.references :owner, polymorphic: true
      t.string :title, null: false
      t.text :summary
      t.decimal :price, precision: 8, scale: 2, default: "9.5"
      t.date :published_on
      t.virtual :title_length, type: :integer, as: "char_length(`title`)", stored: true
      t.virtual :shouted, type: :string, as: "concat(upper(title), '!')"
      t.index %i[author_id published_on], order: { published_on: :desc }, comment: "newest first"
      t.index %i[title summary], length: { title: 10, summary: 20 }, name: "beginnings"
      t.index :summary, type: :fulltext
      t.index :price, using: :btree
      t.check_constraint "price >= 0", name: "not_paid_to_read"
    end
    create_table :samples, id: :string, charset: "latin1", collation: "latin1_general_ci", options: "ROW_FORMAT=DYNAMIC" do |t|
      [1, 2, 3, 4, 8].each { |bytes| t.integer "int#{bytes}_value", limit: bytes, default: -bytes }
      %i[tiny medium long].each do |size|
        t.text "#{size}_text", size: size
        t.blob "#{size}_blob", size: size
      end
      t.unsigned_bigint :huge, default: 2**64 - 1
      t.unsigned_decimal :share, precision: 5, scale: 4
      t.decimal :whole
      t.float :single, default: 1.5
      t.float :wide, limit: 53, default: 1e-7
      t.binary :digest, limit: 16
      t.binary :content
      t.string :quoted, default: "it's \"so\" \\ é"
      t.string :unicode, collation: "utf8mb4_unicode_ci"
      t.time :opens, default: "09:30:00"
      t.time :lap, precision: 3
      t.date :since, default: "2001-02-03"
      t.datetime :plain, default: "2001-02-03 04:05:06"
      t.datetime :exact, precision: 6, default: -> { "CURRENT_TIMESTAMP(6)" }
      t.timestamp :touched, default: -> { "CURRENT_TIMESTAMP ON UPDATE CURRENT_TIMESTAMP" }, null: false
      t.timestamp :seen, precision: 2
      t.column :mood, "enum('calm','Don''t ask')", default: "calm"
      t.column :days, "set('sat','sun')", default: "sat,sun"
      t.column :vintage, "year"
      t.column :flags, "bit(8)"
      t.column :code, "char(3)"
    end
    create_table :shelves, primary_key: %i[room position] do |t|
      t.string :room, limit: 10
      t.integer :position
    end
    create_join_table(:authors, :samples) { |t| t.index %i[author_id sample_id], unique: true }
  end
end

class ReviseLibrary < ActiveRecord::Migration[6.1]
  def change
    rename_column :authors, :login, :handle
    rename_index :books, "beginnings", "openings"
    rename_table :shelves, :racks
    change_column_default :authors, :active, from: true, to: false
    change_column_null :samples, :code, false, "?"
    change_column_comment :books, :title, from: nil, to: "as printed"
    change_table_comment :books, from: nil, to: "on paper"
    change_table :racks, bulk: true do |t|
      t.integer :width, after: :room, default: 80
      t.index :width
    end
  end
end

CreateLibrary.migrate(:up)
created = dump
ReviseLibrary.migrate(:up)
revised = dump
ReviseLibrary.migrate(:down)
expect_dump created
CreateLibrary.migrate(:down)
eval revised
expect_dump revised
puts revised

class Author < ActiveRecord::Base
  has_many :books
  validates :name, uniqueness: { case_sensitive: false }
end

class Book < ActiveRecord::Base
  belongs_to :author, counter_cache: true
end

ann = Author.create!(name: "Ann", handle: "ann", settings: { "tags" => [1, "two"] })
ann.books.create!([{ title: "Tides", published_on: "2020-02-29" }, { title: "Moss", price: "12.25" }])
Author.create!(name: "Bob")
expect false, Author.new(name: "ANN").valid?
expect [ann, nil], [Author.find_by(name: "ann"), Author.find_by(handle: "ANN")]
expect [2, { "tags" => [1, "two"] }], [ann.reload.books_count, ann.settings]
expect [["Moss", 4, "MOSS!"], ["Tides", 5, "TIDES!"]], Book.order(:title).pluck(:title, :title_length, :shouted)
expect({ "Ann" => BigDecimal("21.75"), "Bob" => 0 }, Author.left_joins(:books).group(:name).sum(:price))
expect [2], Author.eager_load(:books).order(:name).limit(1).map { |author| author.books.size }
expect ["Bob"], Author.where.missing(:books).pluck(:name)
expect ["Bob"], Author.order(:name).offset(1).pluck(:name)
expect_error(ActiveRecord::RecordNotUnique) { Author.new(name: "ANN").save!(validate: false) }
expect_error(ActiveRecord::InvalidForeignKey) { Book.update_all(author_id: 99) }
expect_error(ActiveRecord::ValueTooLong) { Author.create!(name: "Cy", country: "FIN") }
expect_error(ActiveRecord::StaleObjectError) { [Author.first, Author.first].each { |author| author.update!(active: true) } }
Author.transaction do
  Author.upsert_all([{ name: "bob", country: "SE", created_at: Time.now, updated_at: Time.now }])
  Author.transaction(requires_new: true) do
    Book.delete_all
    raise ActiveRecord::Rollback
  end
end
expect [%w[NZ SE], 2], [Author.order(:name).pluck(:country), Book.count]
expect 1, Book.joins(:author).where(authors: { name: "Ann" }).order(:price).limit(1).update_all("price = price * 2")
Author.where(name: "Ann").delete_all
expect false, Book.exists?
